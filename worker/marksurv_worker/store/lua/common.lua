-- Shared by every script. layout.py describes the keys.
local call = redis.call
local operations = {}
local OPEN, WAITING, LEASES = PREFIX .. 'open', PREFIX .. 'waiting', PREFIX .. 'leases'
local WORKERS, STATE = PREFIX .. 'workers', PREFIX .. 'state'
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

-- Put a job in line. A short job's turn comes sooner, but a long one's turn is never put off twice.
local function take_turn(id)
  call('ZADD', WAITING, 'NX', now + field(id, 'patience'), id)
end

-- Whether work waits with no Celery message on its way to fetch it.
local function needs_message()
  return (call('EXISTS', WAITING) == 1 and call('LLEN', QUEUE) == 0) and 1 or 0
end

local function observe(histogram, milliseconds)
  local bucket = 1
  while BUCKETS[bucket] and milliseconds > BUCKETS[bucket] * 1000 do bucket = bucket + 1 end
  call('HINCRBY', STATE, histogram .. ':' .. (bucket - 1), 1)
  call('HINCRBY', STATE, histogram .. ':sum', milliseconds)
end

-- Give an open job its final status, erase its input, and start the clock of its retention.
local function close(id, status, code, message)
  call('DEL', job(id, 'input'), job(id, 'todo'), job(id, 'outputs'))
  call('SREM', OPEN, id)
  call('ZREM', WAITING, id)
  local expiry = now + field(id, 'retention')
  call('HSET', job(id), 'status', status, 'finished_at', now, 'expires_at', expiry)
  if code then call('HSET', job(id), 'error_code', code, 'error_message', message) end
  for _, key in ipairs({job(id), job(id, 'result'), field(id, 'idempotency') or nil}) do
    call('PEXPIREAT', key, expiry)
  end
  call('HINCRBY', STATE, 'ended:' .. status, 1)
  local started = field(id, 'started_at')
  if started then observe('run', now - started) end
  call('PUBLISH', CHANGES, id .. ' ended')
end
