"""Who sends migrants to whom."""

import random

TOPOLOGIES = ("pool", "ring", "full", "random", "none")
MOST_POOLED = 32  # islands in one pool; its messages grow with the square of that


def pool_of(island: int, islands: int) -> range:
    """The islands that share a population with this one. Pools are as even as can be."""
    pools = -(-islands // MOST_POOLED)
    return range(island % pools, islands, pools)


def receivers(topology: str, sender: int, islands: int, seed: int, occasion: int) -> list[int]:
    """`occasion` counts the sender's migrations; with the seed it fixes the random choice."""
    if topology == "none" or islands == 1:
        return []
    if topology == "full":
        return [island for island in range(islands) if island != sender]
    if topology == "pool":  # the next island is in the next pool, if there are several
        return sorted({*pool_of(sender, islands), (sender + 1) % islands} - {sender})
    ahead = 1
    if topology == "random":
        ahead += int(random.Random(f"{seed} {sender} {occasion}").random() * (islands - 1))
    return [(sender + ahead) % islands]
