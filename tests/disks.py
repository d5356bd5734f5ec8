"""Filling a disk, and looking for what lies on one."""

import os
import shutil
import subprocess

import pytest

as_root = pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("setpriv"), reason="it needs root, on Linux")


def fill(disk):
    """With what is free now and no more, since the store's reserve may be given up before the writing ends."""
    count = f"count={shutil.disk_usage(disk).free // 4096}"
    subprocess.run(["dd", "if=/dev/zero", f"of={disk / 'other'}", "bs=4096", count], capture_output=True)


def holds(folder, content):
    """Whether any file under the folder has these bytes."""
    while True:
        try:
            return any(content in path.read_bytes() for path in folder.rglob("*") if path.is_file())
        except FileNotFoundError:  # A rewrite is replacing the files.
            pass
