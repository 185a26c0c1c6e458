"""Analysis of a finished plan.

facts.py         the numbers that are shown about the plan
assumptions.py   the other assumptions under which `--stress` tries the plan
stress.py        the stress test. trials.py makes its problems, and verdict.py words its result
advice.py        what to try next
"""
