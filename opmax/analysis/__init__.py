"""What is found out about a finished plan.

facts.py         every figure that is shown about it
assumptions.py   the other assumptions under which `--stress` tries it
stress.py        those trials, and verdict.py what they come to
"""
