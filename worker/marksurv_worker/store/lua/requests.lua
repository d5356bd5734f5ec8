-- What the API does. Another owner's record looks exactly like none.
local function record(kind, id)
  return PREFIX .. kind .. ':' .. id
end

local function index(kind, owner)
  return PREFIX .. kind .. 's:' .. owner
end

local function owns(kind, owner, id)
  return call('HGET', record(kind, id), 'owner') == owner
end

-- Each arrival also clears out the oldest entries whose records have expired.
local function enter(kind, owner, id)
  call('ZADD', index(kind, owner), call('HINCRBY', STATE, 'arrivals', 1), id)
  for _, oldest in ipairs(call('ZRANGE', index(kind, owner), 0, 3)) do
    if call('EXISTS', record(kind, oldest)) == 0 then call('ZREM', index(kind, owner), oldest) end
  end
end

local function erase(kind, owner, id)
  call('DEL', record(kind, id))
  call('ZREM', index(kind, owner), id)
  call('HSET', STATE, 'erased', 1)
  return 1
end

local SHOWN = {
  job = {'format', 'analysis', 'status', 'created_at', 'started_at', 'finished_at', 'expires_at',
         'error_code', 'error_message', 'units', 'done', 'digest', 'origin'},
  dataset = {'format', 'created_at', 'expires_at', 'description'},
}

local function shown(kind, id)
  local values, entries = call('HMGET', record(kind, id), unpack(SHOWN[kind])), {id = id}
  for at, name in ipairs(SHOWN[kind]) do entries[name] = values[at] or nil end
  return cjson.encode(entries)
end

function operations.get(kind, owner, id)
  return owns(kind, owner, id) and shown(kind, id)
end

-- Newest first. A page ends early, with a cursor, rather than hold Redis up in a long search.
function operations.page(kind, owner, status, limit, cursor)
  local before = cursor == '' and '+inf' or '(' .. cursor
  local entries = call('ZREVRANGEBYSCORE', index(kind, owner), before, '-inf', 'WITHSCORES', 'LIMIT', 0, 5001)
  local found = {}
  for at = 1, #entries, 2 do
    local id = entries[at]
    local wanted = owns(kind, owner, id) and (status == '' or field(id, 'status') == status)
    if at > 10000 or (wanted and #found == tonumber(limit)) then return {found, entries[at - 1]} end
    if wanted then found[#found + 1] = shown(kind, id) end
  end
  return {found, false}
end

function operations.replay(idempotency)
  local id = call('GET', idempotency)
  return id and call('EXISTS', job(id)) == 1 and shown('job', id)
end

function operations.submit(owner, id, idempotency, most_open, units, input, ...)
  local earlier = idempotency ~= '' and operations.replay(idempotency)
  if earlier then return {earlier, 0} end
  if call('SCARD', OPEN) >= tonumber(most_open) then return false end
  call('HSET', job(id), 'format', FORMAT, 'owner', owner, 'status', 'queued', 'created_at', now,
       'units', units, 'done', 0, ...)
  if input ~= '' then call('SET', job(id, 'input'), input) end
  if idempotency ~= '' then
    call('SET', idempotency, id)
    call('HSET', job(id), 'idempotency', idempotency)
  end
  for unit = 0, math.max(units - 1, 0) do call('RPUSH', job(id, 'todo'), unit) end
  call('SADD', OPEN, id)
  take_turn(id)
  enter('job', owner, id)
  return {shown('job', id), needs_message()}
end

function operations.cancel(owner, id)
  if not owns('job', owner, id) then return false end
  if is_open(id) then close(id, 'cancelled') end
  return shown('job', id)
end

function operations.delete_job(owner, id)
  if not operations.cancel(owner, id) then return 0 end
  call('DEL', job(id, 'result'), field(id, 'idempotency') or job(id, 'result'))
  return erase('job', owner, id)
end

function operations.add_dataset(owner, id, retention, description, content)
  local key = record('dataset', id)
  call('HSET', key, 'format', FORMAT, 'owner', owner, 'created_at', now, 'expires_at', now + retention,
       'description', description, 'table', content)
  call('PEXPIREAT', key, now + retention)
  enter('dataset', owner, id)
  return shown('dataset', id)
end

function operations.delete_dataset(owner, id)
  return owns('dataset', owner, id) and erase('dataset', owner, id) or 0
end

function operations.gauges()
  return {call('ZCOUNT', WORKERS, now, '+inf'), call('SCARD', OPEN), call('ZCARD', WAITING),
          call('ZCARD', LEASES), call('HGETALL', STATE)}
end
