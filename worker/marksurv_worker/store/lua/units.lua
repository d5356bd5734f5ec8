-- What workers do. A lease is the text "ID UNIT HOLDER". Accepted work must advance in a full store.
local MOST_ATTEMPTS = 3
-- When a whole worker vanishes, a restart is the likelier cause than the unit that it held, so that gets more tries.
local MOST_VANISHINGS = 10
-- Workers of format 2 keep their leases here. They must not see ours, or they would claim jobs that they cannot run.
local EARLIER_CLAIMS = PREFIX .. 'leases'

local function parse(lease)
  return string.match(lease, '^(%S+) (%d+) (.+)$')
end

local function is_done(id, unit)
  return call('HEXISTS', job(id, 'outputs'), unit) == 1
end

-- End a lease, and charge its job for the time since the last renewal. False if it was no longer held.
local function settle(lease, length)
  local expiry = call('ZSCORE', CLAIMS, lease)
  call('ZREM', CLAIMS, lease) -- First, so that a full store can renew and complete.
  local id = parse(lease)
  if not (expiry and is_open(id)) then return false end
  call('HINCRBY', job(id), 'spent', math.max(0, math.min(now - (expiry - length), length)))
  return true
end

-- Take a unit back from its holder. With a code, that counts as a failed attempt.
local function take_back(lease, code, message)
  local id, unit = parse(lease)
  local was_held = call('ZREM', CLAIMS, lease) + call('ZREM', EARLIER_CLAIMS, lease) > 0
  if not was_held or not is_open(id) or is_done(id, unit) then return end
  if code then
    call('HINCRBY', STATE, 'failed_attempts', 1)
    local vanished = code == 'worker_lost' and not call('ZSCORE', WORKERS, string.match(lease, '^%S+ %d+ ([^/]+)'))
    local count = call('HINCRBY', job(id), (vanished and 'vanishings:' or 'attempts:') .. unit, 1)
    if count >= (vanished and MOST_VANISHINGS or MOST_ATTEMPTS) then
      return close(id, 'failed', code, message)
    end
  end
  call('LPUSH', job(id, 'todo'), unit)
  take_turn(id)
end

-- The job, or the plan's earliest part, that has a unit to claim; and that unit, which is taken off its list.
local function next_unit(id)
  local ready = job(id, 'ready')
  local part = call('ZPOPMIN', ready)[1]
  local unit = call('LPOP', job(part or id, 'todo'))
  if call('EXISTS', job(part or id, 'todo')) == 1 then take_turn(part or id) end
  if call('EXISTS', ready) == 1 then take_turn(id) end
  return part or id, unit
end

local function start(id)
  if call('HSETNX', job(id), 'started_at', now) == 0 then return end
  call('HSET', job(id), 'status', 'running')
  announce(id)
  if field(id, 'plan') then return start(field(id, 'plan')) end
  observe('wait', now - field(id, 'created_at'))
end

function operations.claim(holder, length)
  check_rights()
  pass_if_full()
  for line in next_line do
    local id, unit = next_unit(call('ZPOPMIN', line)[1])
    call('ZADD', LINES, now + 1, line) -- Behind every other line, even one that joins just now.
    if unit and not is_done(id, unit) then
      local lease = id .. ' ' .. unit .. ' ' .. holder
      call('ZADD', CLAIMS, now + length, lease)
      start(id)
      local claimed = {lease = lease, job_id = id, number = tonumber(unit), units = tonumber(field(id, 'units')),
                       analysis = field(id, 'analysis'), request_id = field(id, 'request_id')}
      return {unit = claimed, needs_message = needs_message()}
    end
  end
  return {}
end

function operations.renew(lease, length)
  if not settle(lease, length) then return {held = false} end
  local id = parse(lease)
  local limit = tonumber(field(id, 'time_limit'))
  if tonumber(field(id, 'spent')) > limit then
    close(id, 'failed', 'time_limit',
          'The job used more than its ' .. limit / 1000 .. ' s of computing. Reduce draws or the data.')
    return {held = false}
  end
  call('ZADD', CLAIMS, now + length, lease)
  return {held = true}
end

function operations.stage(name, offset, piece)
  pass_if_full()
  return stage(name, offset, piece)
end

-- Output is taken even from a holder whose lease has lapsed, since any attempt gives the same numbers.
function operations.complete(lease, length, unpacked_bytes, output, staged)
  local value = parcel(output, staged)
  settle(lease, length)
  local id, unit = parse(lease)
  if is_open(id) and unit == field(id, 'units') then
    keep(value, job(id, 'result'))
    call('HSET', job(id), 'result_format', FORMAT, 'result_bytes', unpacked_bytes)
    close(id, 'succeeded')
  elseif is_open(id) and call('HSETNX', job(id, 'outputs'), unit, output) == 1 then
    use_reserve(id, #output)
    local done = call('HINCRBY', job(id), 'done', 1)
    if done % units_a_round(id) == 0 then offer_round(id, done) end
    announce(id)
  end
  discard(value)
  return {needs_message = needs_message()}
end

function operations.fail_attempt(lease, code, message)
  pass_if_full()
  take_back(lease, code, message)
  return {needs_message = needs_message()}
end

-- A clean shutdown costs no attempt.
function operations.retire(worker)
  pass_if_full()
  call('ZREM', WORKERS, worker)
  for _, lease in ipairs(call('ZRANGE', CLAIMS, 0, -1)) do
    if string.find(lease, ' ' .. worker .. '/', 1, true) then take_back(lease) end
  end
  return {needs_message = needs_message()}
end

-- Programs of format 2 know nothing of `lines`, and count their deletions apart.
local function adopt_earlier_format()
  if call('EXISTS', WAITING) == 1 then call('ZADD', LINES, 'NX', now, WAITING) end
  local erased = call('HGET', STATE, 'erased')
  if erased then
    call('HINCRBY', STATE, 'erasures', erased)
    call('HDEL', STATE, 'erased')
  end
end

function operations.sweep(worker, length, message)
  check_rights()
  pass_if_full()
  replicas()
  adopt_earlier_format()
  call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
  if worker ~= '' then call('ZADD', WORKERS, now + math.min(length, 5000), worker) end
  -- After a gap in sweeps Redis itself may have been away, so holders get a moment to renew.
  local grace = math.min(length, 3000)
  if now - (call('HGET', STATE, 'swept_at') or 0) > grace / 2 then
    call('HSET', STATE, 'grace_until', now + grace)
  end
  call('HSET', STATE, 'swept_at', now)
  local lapsed = {}
  if now >= tonumber(call('HGET', STATE, 'grace_until')) then
    lapsed = call('ZRANGEBYSCORE', CLAIMS, '-inf', now)
    for _, lease in ipairs(call('ZRANGEBYSCORE', EARLIER_CLAIMS, '-inf', now)) do lapsed[#lapsed + 1] = lease end
  end
  local jobs = {}
  for at, lease in ipairs(lapsed) do
    take_back(lease, 'worker_lost', message)
    jobs[at] = parse(lease)
  end
  local erasures = pending_erasures() > 0 and tonumber(call('HGET', STATE, 'erasures')) or 0
  return {lapsed_jobs = jobs, needs_message = needs_message(), erasures = erasures}
end

-- One worker gets the turn to have the append-only file rewritten, if the last turn began `pause` or more ago.
function operations.claim_rewrite(pause)
  pass_if_full()
  local key = PREFIX .. 'rewritten_at'
  local last = tonumber(call('GET', key) or 0)
  if now - last < tonumber(pause) then return {granted = false} end
  call('SET', key, now)
  return {granted = true}
end

-- `erasures` is their count when the rewrite began. Any since then are still on disk.
function operations.note_rewrite(erasures)
  pass_if_full()
  call('HSET', STATE, 'purged', math.max(erasures, call('HGET', STATE, 'purged') or 0))
  return {}
end
