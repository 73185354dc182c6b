#!/bin/sh
# Says what to install, before pip spends a minute finding out. Usage: check_toolchain.sh PYTHON
python=$1
need() {
    echo "Set-up needs $1." >&2
    echo "On Debian or Ubuntu: sudo apt-get install build-essential python3-dev python3-venv" >&2
    exit 1
}
command -v cc >/dev/null && command -v c++ >/dev/null || need "a C and a C++ compiler"
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null || need "Python 3.10 or later"
"$python" -c 'import ensurepip' 2>/dev/null || need "Python's venv module"
test -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" || need "the Python headers"
if [ "$(uname -sm)" != "Linux x86_64" ]; then
    echo "The ROS 2 wheels exist for Linux x86_64 only. Elsewhere, see docs/install.md for colcon." >&2
    exit 1
fi
