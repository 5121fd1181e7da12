"""The pip build. Where ROS's generators and a compiler are at hand it adds our interfaces, through CMakeLists.txt."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

AMENT = importlib.util.find_spec("ament_package")
SOURCES = ("CMakeLists.txt", "package.xml", "setup.cfg", "config", "launch", "msg", "sgrrt_ros", "srv")


class BuildInterfaces(build_ext):
    """Installs the CMake project into a staging folder, and adds what it made to the wheel."""

    def run(self) -> None:
        """Build in a new folder each time, since CMake's cache would remember pip's temporary environment."""
        prefix = str(Path(AMENT.origin).parents[4])
        variables = os.environ | {"AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
        stage = Path(self.build_temp, "stage").resolve()
        shutil.rmtree(stage, ignore_errors=True)
        with tempfile.TemporaryDirectory() as folder:
            # CMake refuses NumPy's headers if they lie within the source folder, as those of a .venv there do.
            for name in SOURCES:
                (shutil.copytree if os.path.isdir(name) else shutil.copy)(name, Path(folder, name))
            settings = [f"-DCMAKE_INSTALL_PREFIX={stage}", f"-DPython3_EXECUTABLE={sys.executable}"]
            for step in (
                ["-B", "build", "-DBUILD_TESTING=OFF", *settings],
                ["--build", "build", "-j", "4", "-t", "install"],
            ):
                subprocess.run(["cmake", *step], cwd=folder, env=variables, check=True)
        (modules,) = stage.glob("lib/python*/*/sgrrt_ros")
        unwanted = shutil.ignore_patterns("__pycache__", "*.c")
        shutil.copytree(modules, Path(self.build_lib, "sgrrt_ros"), ignore=unwanted, dirs_exist_ok=True)
        shutil.rmtree(modules.parents[1])
        files = [path for top in ("lib", "share") for path in (stage / top).rglob("*") if path.is_file()]
        self.distribution.data_files[:] = [
            (str(path.parent.relative_to(stage)), [os.path.relpath(path)]) for path in files
        ]


with_interfaces = (
    os.environ.get("SGRRT_INTERFACES") != "0" and AMENT and all(map(shutil.which, ("cmake", "c++", "make")))
)
setup(
    ext_modules=[Extension("sgrrt_ros._interfaces", sources=[])] if with_interfaces else [],
    cmdclass={"build_ext": BuildInterfaces},
    data_files=[("share/ament_index/resource_index/packages", ["resource/sgrrt_ros"])],
)
