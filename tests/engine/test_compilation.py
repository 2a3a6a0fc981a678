import os
import shutil
import subprocess
import sys
from pathlib import Path

import roms_engine

CALLER = """
from roms_engine.callee import inner
from roms_engine.compilation import kernel
from roms_engine.constants import OFFSET

@kernel
def outer():
    return inner() + OFFSET
"""
CALLEE = "from roms_engine.compilation import kernel\n\n@kernel\ndef inner():\n    return {}\n"
PROGRAM = "from roms_engine.caller import outer; print(outer(), len(outer.stats.cache_hits))"


def test_the_cache_follows_changes_in_other_files_and_serves_equal_copies(tmp_path):
    def value_and_cache_hits(copy, inner, offset):
        package = tmp_path / copy / "roms_engine"
        package.mkdir(parents=True)
        shutil.copy(Path(roms_engine.__file__).with_name("compilation.py"), package)
        files = {
            "__init__": "",
            "caller": CALLER,
            "callee": CALLEE.format(inner),
            "constants": f"OFFSET = {offset}",
        }
        for name, source in files.items():
            (package / f"{name}.py").write_text(source)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-c", PROGRAM], cwd=package.parent, env=environment
        ).split()

    assert value_and_cache_hits("first", 1, 10) == [b"11", b"0"]
    assert value_and_cache_hits("equal", 1, 10) == [b"11", b"1"]
    assert value_and_cache_hits("other-kernel", 2, 10) == [b"12", b"0"]
    assert value_and_cache_hits("other-constant", 2, 20) == [b"22", b"0"]
