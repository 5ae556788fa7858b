"""Who sends migrants to whom."""

import random

TOPOLOGIES = ("ring", "full", "random", "none")


def receivers(topology: str, sender: int, islands: int, seed: int, occasion: int) -> list[int]:
    """`occasion` counts the sender's migrations; with the seed it fixes the random choice."""
    if topology == "none" or islands == 1:
        return []
    if topology == "full":
        return [island for island in range(islands) if island != sender]
    ahead = 1
    if topology == "random":
        ahead += int(random.Random(f"{seed} {sender} {occasion}").random() * (islands - 1))
    return [(sender + ahead) % islands]
