"""A small study with two input files, a plug-in, a helper in a subfolder and a table of weights."""

import hashlib
import json
from pathlib import Path

from tests.conftest import write

FILES = {
    "data/ties.csv": "from,to,weight\na,b,1\nb,c,-0.5\nc,a,0.25\nd,a,1\nb,d,0.5\n",
    "data/survey.csv": "node,opinion\na,0.5\nb,-1\nc,0.25\nd,-0.75\n",
    "code/mine.py": "from lib.order import order\ndef mine(problem, rng):\n    return order()\n",
    "code/lib/order.py": "def order():\n    return [int(open('data/first.txt').read()), 0]\n",
    "data/first.txt": "2",
    "study.yaml": (
        "problem: eop\ndatasets: [data/ties.csv]\nopinions: [data/survey.csv, uniform]\n"
        "methods: [seop, mine, rand]\nbudget: [1, 2]\npin_to: 1\nrepeats: 2\ncurve_points: 0\n"
    ),
}
RUN = "run study.yaml --plugin code/mine.py"


def write_study():
    for name, text in FILES.items():
        write(name, text)


def sha256(name):
    return hashlib.sha256(FILES[name].encode()).hexdigest()


def tree(folder):
    """Every file under the folder, hidden ones too."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def manifest_of(folder):
    return json.loads(Path(folder, "manifest.json").read_text())


def edit_manifest(folder, edit):
    edit(manifest := manifest_of(folder))
    write(Path(folder, "manifest.json"), json.dumps(manifest))
