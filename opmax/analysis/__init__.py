"""What is found out about a finished plan.

facts.py         every figure that is shown about it
assumptions.py   the other assumptions under which `--stress` tries it
stress.py        that test, with trials.py for its problems and verdict.py for its words
advice.py        what to try next
"""
