#!/usr/bin/env bash
# Install the committed tree in each way that users do, then run the tests on the oldest
# dependencies that pyproject.toml declares. It needs uv and Python 3.11 to 3.13, and is too slow
# for CI.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone -q "$checkout" clone
uv build -q --out-dir dist clone

check() {  # a Python version, a location, and the extras
    local python=$1 location=$2 extras=$3
    uv venv -q --clear --python "$python" env
    uv pip install -q --python env "nlm-plugin[$extras] @ $location"
    echo -n "Python $python, ${location##*/}: "
    env/bin/python clone/tools/check_installation.py ${extras//,/ }
}
wheel=file://$(echo "$work"/dist/*.whl)
check 3.11 "$wheel" ""
check 3.11 "$wheel" qiskit
check 3.11 "$wheel" cirq
check 3.12 "file://$(echo "$work"/dist/*.tar.gz)" qiskit,cirq
check 3.13 "git+file://$work/clone" qiskit,cirq

# The test tools stay free. The package's own requirements, and the libraries whose objects it
# reads, are held at their oldest.
python3 - > oldest.txt <<'PYTHON'
import tomllib

with open("clone/pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = [project["optional-dependencies"][k] for k in ("qiskit", "cirq", "plot", "fast", "dask", "xlsx", "hdf5")]
read = ("amazon-braket", "pandas", "physics-tenpy", "qiskit-ibm", "qiskit-experiments", "quimb", "qutip", "stim")
extras.append([line for line in project["optional-dependencies"]["dev"] if line.startswith(read)])
print("\n".join(line.replace(">=", "==") for line in sum(extras, project["dependencies"])))
PYTHON
uv venv -q --clear --python 3.11 env
uv pip install -q --python env -r oldest.txt "nlm-plugin[dev] @ $wheel"
cd clone
../env/bin/pytest -n auto -q -m "slow or not slow"
