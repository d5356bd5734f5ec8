"""The stored format, version 1. Every key starts with `marksurv:`, and times are Redis's, in milliseconds.

job:ID            hash    the record: status, times, options, counts of units and attempts; and `origin`, the
                          labels, data set and file name as JSON, which may be absent
job:ID:input      string  the columns used, as Parquet; erased when the job ends
job:ID:todo       list    units that nobody holds; erased when the job ends
job:ID:outputs    hash    unit -> the fingerprint of the code, then its draws as .npy; erased likewise
job:ID:result     string  JSON, compressed with zlib
dataset:ID        hash    the description as JSON, and the table as Parquet
jobs:OWNER        zset    ids in order of arrival; likewise datasets:OWNER
idempotency:HASH  string  the id of the job that a key made
open              set     jobs that have not ended
waiting           zset    jobs with a unit to claim, by their turn
leases            zset    "ID UNIT HOLDER", by expiry
workers           zset    worker names, by expiry
state             hash    the arrival counter, the last sweep, and the totals behind the metrics
celery:work       list    Celery's queue

A job's units are 0..units-1, which draw, and then one that finishes. Every change is one Lua script, so it
is atomic. When Redis is full it refuses a script only at its first write, and never a removal: scripts that
accept new work begin with an addition, and scripts that advance accepted work begin with a removal.
"""

from importlib.resources import files

FORMAT = 1
PREFIX = "marksurv:"
CHANGES = f"{PREFIX}changes"
"""The channel on which "ID" is published when a job advances, and "ID ended" when it ends."""
CELERY_PREFIX = f"{PREFIX}celery:"
CELERY_QUEUE = "work"
DURATION_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600)
"""Upper edges, in seconds, of the histograms of waits and run times."""


def script(name: str) -> str:
    """A Lua script whose first argument names the operation to run on the others."""
    folder = files(__package__) / "lua"
    return "\n".join(
        [
            f"local PREFIX, CHANGES, FORMAT = '{PREFIX}', '{CHANGES}', {FORMAT}",
            f"local QUEUE = '{CELERY_PREFIX}{CELERY_QUEUE}'",
            f"local BUCKETS = {{{', '.join(map(str, DURATION_BUCKETS))}}}",
            (folder / "common.lua").read_text(),
            (folder / f"{name}.lua").read_text(),
            "return operations[ARGV[1]](unpack(ARGV, 2))",
        ]
    )
