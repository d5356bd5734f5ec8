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

local SHOWN = {
  job = {'format', 'analysis', 'status', 'created_at', 'started_at', 'finished_at', 'expires_at',
         'error_code', 'error_message', 'units', 'done', 'digest', 'origin'},
  dataset = {'format', 'created_at', 'expires_at', 'description', 'digest'},
}

local function shown(kind, id)
  local values, entries = call('HMGET', record(kind, id), unpack(SHOWN[kind])), {id = id}
  for at, name in ipairs(SHOWN[kind]) do entries[name] = values[at] or nil end
  return entries
end

function operations.get(kind, owner, id)
  return {record = owns(kind, owner, id) and shown(kind, id)}
end

-- Each of the wanted labels is written "name:text".
local function has_labels(id, wanted)
  if #wanted == 0 then return true end
  local present = {}
  for name, text in pairs(cjson.decode(field(id, 'origin') or '{}').labels or {}) do
    present[name .. ':' .. text] = true
  end
  for _, label in ipairs(wanted) do
    if not present[label] then return false end
  end
  return true
end

-- Newest first. A page ends early, with a cursor, rather than hold Redis up in a long search.
function operations.page(kind, owner, status, limit, cursor, ...)
  local before = cursor == '' and '+inf' or '(' .. cursor
  local entries = call('ZREVRANGEBYSCORE', index(kind, owner), before, '-inf', 'WITHSCORES', 'LIMIT', 0, 5001)
  local found, labels = {}, {...}
  for at = 1, #entries, 2 do
    local id = entries[at]
    local wanted = owns(kind, owner, id) and (status == '' or field(id, 'status') == status) and has_labels(id, labels)
    if at > 10000 or (wanted and #found == tonumber(limit)) then return {records = found, cursor = entries[at - 1]} end
    if wanted then found[#found + 1] = shown(kind, id) end
  end
  return {records = found, cursor = false}
end

function operations.replay(kind, idempotency)
  local id = idempotency ~= '' and call('GET', idempotency)
  return {record = id and call('EXISTS', record(kind, id)) == 1 and shown(kind, id)}
end

local function release(owner, id)
  local held = PREFIX .. 'held:' .. owner
  call('HINCRBY', held, 'total', 0 - (call('HGET', held, id) or 0))
  call('HDEL', held, id)
  call('ZREM', PREFIX .. 'expiries:' .. owner, id)
end

local function bytes_held(owner)
  for _, id in ipairs(call('ZRANGEBYSCORE', PREFIX .. 'expiries:' .. owner, '-inf', now)) do release(owner, id) end
  return tonumber(call('HGET', PREFIX .. 'held:' .. owner, 'total') or 0)
end

-- The reason why a new record cannot be taken, if there is one. A limit that is absent does not apply.
local function refusal(new, value)
  if new.most_open and call('SCARD', OPEN) >= new.most_open then return 'queue_full' end
  if new.most_own and call('SCARD', OPEN .. ':' .. new.owner) >= new.most_own then return 'key_queue_full' end
  local held = bytes_held(new.owner)
  if new.most_bytes and held + value.bytes > new.most_bytes then return 'key_storage_full' end
end

-- Make the hash of a new job or data set, and index it. Answers instead if it was made before, or is refused.
local function admit(kind, new, value)
  check_rights()
  local earlier = operations.replay(kind, new.idempotency)
  if earlier.record then
    discard(value)
    return earlier
  end
  local arrival = call('HINCRBY', STATE, 'arrivals', 1) -- First, so that a full store refuses new work.
  local reason = refusal(new, value)
  if reason then
    discard(value)
    return {refused = reason}
  end
  local key, listed = record(kind, new.id), index(kind, new.owner)
  call('HSET', key, 'format', FORMAT, 'owner', new.owner, 'created_at', now)
  for name, entry in pairs(new.entries) do call('HSET', key, name, entry) end
  if new.idempotency ~= '' then
    call('SET', new.idempotency, new.id)
    call('HSET', key, 'idempotency', new.idempotency)
  end
  call('ZADD', listed, arrival, new.id)
  for _, oldest in ipairs(call('ZRANGE', listed, 0, 3)) do -- Each arrival clears out a few that have expired.
    if call('EXISTS', record(kind, oldest)) == 0 then call('ZREM', listed, oldest) end
  end
end

function operations.stage(name, offset, piece)
  return stage(name, offset, piece)
end

function operations.add_job(described, content, staged)
  local new, input = cjson.decode(described), parcel(content, staged)
  local answer, id = admit('job', new, input), new.id
  if answer then return answer end
  call('HSET', job(id), 'status', 'queued', 'done', 0)
  keep(input, job(id, 'input'))
  hold(new.owner, id, input.bytes + #new.entries.options)
  for unit = 0, math.max(new.entries.units - 1, 0) do call('RPUSH', job(id, 'todo'), unit) end
  call('SADD', OPEN, id)
  call('SADD', OPEN .. ':' .. new.owner, id)
  take_turn(id)
  return {record = shown('job', id), needs_message = needs_message()}
end

function operations.add_dataset(described, content, staged)
  local new, cells = cjson.decode(described), parcel(content, staged)
  local answer, key = admit('dataset', new, cells), record('dataset', new.id)
  if answer then return answer end
  local expiry = now + new.entries.retention
  call('HSET', key, 'expires_at', expiry)
  keep(cells, key .. ':table')
  hold(new.owner, new.id, cells.bytes + #new.entries.description, expiry)
  for _, part in ipairs({key, key .. ':table', new.idempotency ~= '' and new.idempotency or nil}) do
    call('PEXPIREAT', part, expiry)
  end
  return {record = shown('dataset', new.id)}
end

function operations.cancel(owner, id)
  if not owns('job', owner, id) then return {} end
  check_rights()
  if is_open(id) then close(id, 'cancelled') end
  return {record = shown('job', id)}
end

function operations.delete(kind, owner, id)
  if not owns(kind, owner, id) then return {deleted = false} end
  check_rights()
  if kind == 'job' and is_open(id) then close(id, 'cancelled') end
  local key = record(kind, id)
  local idempotency = call('HGET', key, 'idempotency')
  call('UNLINK', key, key .. ':result', key .. ':table') -- Before any addition, so that a full store can delete.
  if idempotency then call('DEL', idempotency) end
  call('ZREM', index(kind, owner), id)
  release(owner, id)
  call('HINCRBY', STATE, 'erased', 1)
  return {deleted = true}
end

-- It fails on a replica, and for a user who could not store a job.
function operations.probe()
  check_rights()
  pass_if_full()
  return {}
end

function operations.gauges()
  local state, totals = call('HGETALL', STATE), {}
  for at = 1, #state, 2 do totals[state[at]] = tonumber(state[at + 1]) end
  return {workers = call('ZCOUNT', WORKERS, now, '+inf'), open_jobs = call('SCARD', OPEN),
          waiting_jobs = call('ZCARD', WAITING), running_units = call('ZCARD', LEASES), totals = totals}
end
