-- Shared by every script. layout.py describes the keys. Operations answer with a table of named fields.
--
-- When Redis is past maxmemory, it judges a script by its first write alone: an addition is refused, and after a
-- removal anything goes. Redis also undoes nothing when a script fails halfway.
local call = redis.call
local operations = {}
local OPEN, WAITING, LEASES = PREFIX .. 'open', PREFIX .. 'waiting', PREFIX .. 'leases'
local WORKERS, STATE = PREFIX .. 'workers', PREFIX .. 'state'
local RECORD_BYTES, STAGING_MILLISECONDS = 1000, 600000
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function job(id, part)
  return PREFIX .. 'job:' .. id .. (part and ':' .. part or '')
end

local function field(id, name)
  return call('HGET', job(id), name)
end

local function is_open(id)
  return call('SISMEMBER', OPEN, id) == 1
end

-- Call this before the first write, so that a Redis user who lacks a right cannot leave a change half made.
local function check_rights()
  for _, command in ipairs(COMMANDS) do
    local asked, allowed = pcall(redis.acl_check_cmd, command, STATE, STATE)
    if asked and not allowed then error({err = "NOPERM the '" .. command .. "' command"}) end
  end
end

-- A removal that removes nothing. As a script's first write, it lets the rest go on in a full store.
local function pass_if_full()
  call('DEL', PREFIX .. 'nothing')
end

-- Those who wait also poll, so a Redis user with no right to channels loses only promptness.
local function announce(change)
  redis.pcall('PUBLISH', CHANGES, change)
end

-- Put a job in line. A short job's turn comes sooner, but a long one's turn is never put off twice.
local function take_turn(id)
  call('ZADD', WAITING, 'NX', now + field(id, 'patience'), id)
end

-- Whether work waits with no Celery message on its way to fetch it.
local function needs_message()
  return call('EXISTS', WAITING) == 1 and call('LLEN', QUEUE) == 0
end

local function observe(histogram, milliseconds)
  local bucket = 1
  while BUCKETS[bucket] and milliseconds > BUCKETS[bucket] * 1000 do bucket = bucket + 1 end
  call('HINCRBY', STATE, histogram .. ':' .. (bucket - 1), 1)
  call('HINCRBY', STATE, histogram .. ':sum', milliseconds)
end

-- A large value comes piece by piece, under a name that ends in its whole length. A piece may come twice.
local function stage(name, offset, piece)
  local key = PREFIX .. 'staged:' .. name
  if call('STRLEN', key) == tonumber(offset) then call('APPEND', key, piece) end
  call('PEXPIRE', key, STAGING_MILLISECONDS)
  return {}
end

-- A value as a script receives it: its bytes, or else the name under which they were staged. Call this before the
-- first write, since it fails if a failover has lost some of the pieces.
local function parcel(content, name)
  if name == '' then return {content = content, bytes = #content} end
  local key, bytes = PREFIX .. 'staged:' .. name, tonumber(string.match(name, '%d+$'))
  if call('STRLEN', key) ~= bytes then error({err = 'TRYAGAIN some pieces of a value were lost'}) end
  return {key = key, bytes = bytes}
end

local function keep(value, key)
  if value.key then
    call('RENAME', value.key, key)
    call('PERSIST', key)
  elseif value.bytes > 0 then
    call('SET', key, value.content)
  end
end

local function discard(value)
  if value.key then call('UNLINK', value.key) end
end

-- Count a record against its owner's share of the store, until it is released or expires.
local function hold(owner, id, bytes, expiry)
  local held = PREFIX .. 'held:' .. owner
  call('HINCRBY', held, 'total', bytes + RECORD_BYTES - (call('HGET', held, id) or 0))
  call('HSET', held, id, bytes + RECORD_BYTES)
  if expiry then call('ZADD', PREFIX .. 'expiries:' .. owner, expiry, id) end
end

-- Give an open job its final status, erase its input, and start the clock of its retention.
local function close(id, status, code, message)
  call('UNLINK', job(id, 'input'), job(id, 'todo'), job(id, 'outputs')) -- First, so that a full store can cancel.
  local owner, expiry = field(id, 'owner'), now + field(id, 'retention')
  call('SREM', OPEN, id)
  call('SREM', OPEN .. ':' .. owner, id)
  call('ZREM', WAITING, id)
  call('HSET', job(id), 'status', status, 'finished_at', now, 'expires_at', expiry)
  if code then call('HSET', job(id), 'error_code', code, 'error_message', message) end
  hold(owner, id, call('STRLEN', job(id, 'result')) + call('HSTRLEN', job(id), 'options'), expiry)
  for _, key in ipairs({job(id), job(id, 'result'), field(id, 'idempotency') or nil}) do
    call('PEXPIREAT', key, expiry)
  end
  call('HINCRBY', STATE, 'ended:' .. status, 1)
  local started = field(id, 'started_at')
  if started then observe('run', now - started) end
  announce(id .. ' ended')
end
