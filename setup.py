"""Compiles the hot paths with mypyc. Without a C compiler, the same source runs interpreted."""

import os
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

SERVER = Path("server/callput_server")
COMPILED = ("engine/**/*.py", "market_events.py", "packing.py", "quote_sides.py", "**/fast/*.py")
NOT_COMPILED = ("__init__.py", "views.py", "market_views.py")
CORES = os.cpu_count() or 1
GCC_FLAGS = [f"-flto={CORES}", "-fno-plt"]


class AllOrNothing(build_ext):
    """The compiled modules share one library, so half of them would not load."""

    def build_extensions(self):
        """mypyc makes one large C file. GCC's link-time optimizer shares it among the cores."""
        if self._is_gcc():
            for extension in self.extensions:
                if len(extension.depends) > 0:
                    extension.extra_compile_args = [*extension.extra_compile_args, *GCC_FLAGS]
                    extension.extra_link_args = [*extension.extra_link_args, *GCC_FLAGS]
        self.parallel = CORES
        super().build_extensions()

    def _is_gcc(self):
        command = [*getattr(self.compiler, "compiler_so", ["cc"])[:1], "-v"]
        return "gcc version" in subprocess.run(command, capture_output=True, text=True).stderr

    def run(self):
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            self.warn(f"the engine was not compiled, so callput will be slower: {error}")


def extensions():
    # An editable install stays interpreted, or a stale library would hide every edit.
    builds = any(command in sys.argv for command in ("bdist_wheel", "build_ext", "build"))
    if not builds or os.environ.get("CALLPUT_COMPILE") == "0":
        return []
    from mypyc.build import mypycify

    os.environ["MYPYPATH"] = os.pathsep.join(["protocol", "server"])
    paths = [path for pattern in COMPILED for path in SERVER.glob(pattern)]
    sources = sorted(str(path) for path in paths if path.name not in NOT_COMPILED)
    # A build has none of the libraries that interpreted modules use, so their errors are not told.
    options = ["--config-file=", "--no-incremental", "--follow-imports=silent"]
    return mypycify(
        [*options, *sources],
        opt_level="2",
        debug_level="0",
        group_name="callput_server.engine.core",
    )


setup(ext_modules=extensions(), cmdclass={"build_ext": AllOrNothing})
