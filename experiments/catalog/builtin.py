"""The paper's three instances that no collection has. The paper's own copies could not be seen;
these match its description in size and structure."""

from solver.model.instance import Instance

# An engine plant's metal shop. A row is a job: turning | planing | grinding. From S. Wang and
# L. Wang, "An Effective Estimation of Distribution Algorithm for Multi-track Train Scheduling
# Instance", Table 3.
_CASE1 = """
2  2  3 |  4  5 |  2  3  2  3
4  5  4 |  3  4 |  3  4  5  4
6  5  4 |  4  2 |  3  4  2  5
4  3  4 |  6  5 |  3  6  5  8
4  5  3 |  3  1 |  3  4  6  5
6  5  4 |  2  3 |  4  3  9  5
5  2  4 |  4  6 |  3  4  3  5
3  5  4 |  7  5 |  3  3  6  4
2  5  4 |  1  2 |  7  8  6  5
3  6  4 |  3  4 |  4  8  6  7
5  2  4 |  3  5 |  6  7  6  5
6  5  4 |  5  4 |  3  4  7  5
"""

# A steel works: steelmaking | refining | casting | rolling. From Table 5 of the same paper. One
# public copy ends in 26, and two in 30.
_CASE2 = """
45 48 50 | 35 35 30 | 30 35 | 25 26
45 50 45 | 35 36 35 | 35 34 | 25 30
50 45 46 | 35 36 36 | 31 34 | 30 31
50 48 48 | 34 38 35 | 32 33 | 27 31
45 46 48 | 30 35 50 | 34 32 | 28 31
45 45 45 | 30 35 50 | 33 32 | 30 26
47 50 47 | 31 30 35 | 35 31 | 29 25
50 45 48 | 32 30 34 | 34 30 | 24 27
48 46 46 | 33 34 30 | 34 30 | 25 25
45 47 47 | 33 33 30 | 35 34 | 32 26
46 50 45 | 34 30 50 | 30 35 | 31 25
48 50 47 | 35 31 35 | 32 30 | 25 30
"""

# The example that the paper counts among Kacem's; its first printing was not found. A group is an
# operation on machines 1 to 6. Some copies put the 6 of job 2, operation 2 on machine 4.
_KACEM4X6 = """
2  3  4  -  -  - |  -  3  -  2  4  - |  1  4  5  -  -  -
3  -  5  -  2  - |  4  3  -  -  6  - |  -  -  4  -  7 11
5  6  -  -  -  - |  -  4  -  3  5  - |  -  - 13  -  9 12
9  -  7  9  -  - |  -  6  -  4  -  5 |  1  -  3  -  -  3
"""

_TABLES = {"kacem4x6": _KACEM4X6, "case1": _CASE1, "case2": _CASE2}


def built_in(name: str) -> Instance:
    jobs = []
    for row in _TABLES[name].strip().splitlines():
        job = []
        first = 1
        for group in map(str.split, row.split("|")):
            job.append({m: int(time) for m, time in enumerate(group, first) if time != "-"})
            # In the two factories every stage has machines of its own.
            first += 0 if name == "kacem4x6" else len(group)
        jobs.append(job)
    return Instance(jobs, name=name)
