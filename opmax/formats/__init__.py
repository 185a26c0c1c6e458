"""Reading and writing files. docs/inputs.md has the rules. Start at networks/read.py.

source.py, unpacking.py, text.py   from a path to bytes, and from bytes to text
questions.py, decision.py          what a reader asks, and the one place that gets the answers
guard.py                           keeps a parser from crashing or exhausting memory
tables/                            rows, cells and headers, for every kind of table
networks/                          one module for each format of network
values/                            opinions, prices, audiences and lists of nodes
export.py, output.py               tables as opmax writes them, and writing files safely
"""
