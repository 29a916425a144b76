"""Installing OpenMMLab's packages beside gaitpipe, with nothing compiled."""

import subprocess
import sys
from importlib import metadata

from pose_pipeline.errors import GaitpipeError

# Installed without their own requirements, which name a second OpenCV, torchvision, a chumpy that does not build,
# and xtcocotools, which has no wheel past Python 3.11.
PACKAGES = {
    "mmengine": "0.10.7",
    "mmcv-lite": "2.1.0",
    "mmdet": "3.3.0",
    "mmpose": "1.3.2",
    "mmpretrain": "1.2.0",
}
# What they do import. They need pkg_resources, which setuptools 81 dropped.
# munkres 3 is compiled, and has no wheel for Linux on Arm.
_NEEDED = (
    "addict einops importlib-metadata json-tricks lap mat4py matplotlib modelindex motmetrics munkres<3 pillow "
    "pycocotools pyyaml regex;sys_platform=='win32' rich setuptools<81 shapely six termcolor terminaltables yapf"
)


def missing() -> list[str]:
    """A lab's own compiled mmcv serves as well as mmcv-lite."""
    installed = {(package.name or "").lower() for package in metadata.distributions()}
    if "mmcv" in installed:
        installed.add("mmcv-lite")
    return [name for name in PACKAGES if name not in installed]


def install() -> None:
    """Into the environment that runs this program. PyTorch stays as it is, for CPU or for CUDA."""
    pip = [sys.executable, "-m", "pip", "install", "--disable-pip-version-check", "--quiet"]
    pinned = [f"{name}=={PACKAGES[name]}" for name in missing()]
    installations = [_NEEDED.split()]
    if pinned:
        installations.append(["--no-deps", *pinned])
    for arguments in installations:
        if subprocess.run([*pip, *arguments], stdout=sys.__stderr__).returncode != 0:
            raise GaitpipeError("pip could not install the OpenMMLab packages. Its own message is above.")
