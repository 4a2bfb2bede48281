"""Closes and reopens roads, and asks for the effective resistance after each change.

    make demo                     on a made-up town
    make demo GRAPH=roads.csv     on a file; ARGS="--weights-are length" passes reading options

A low resistance means that many short routes join two places, so it rises when a closure leaves
fewer of them, even if the shortest route is unharmed.
"""

import itertools
import math
import random
import sys
import time
from dataclasses import replace

import typer

import wyedelta as wd
from wyedelta.cli.app import exit_on_error
from wyedelta.cli.inputs import GraphFile, reads_graph
from wyedelta.cli.output import progress
from wyedelta.cli.process import abruptly_interruptible
from wyedelta.replay.checking import check_answers
from wyedelta.replay.questions import question_named

MOST_ROADS, MOST_SECONDS = 10_000, 2.0


def town(side=150, seed=1):
    """Irregular blocks, with streets missing here and there and a river that has few bridges."""
    rng = random.Random(seed)
    places = itertools.product(range(side), repeat=2)
    position = {(x, y): (x + rng.uniform(0, 0.6), y + rng.uniform(0, 0.6)) for x, y in places}
    streets = []
    for x, y in position:
        for other in (x + 1, y), (x, y + 1):
            avenue = y % 10 == 0 if other[1] == y else x % 10 == 0
            river = x == side // 2 and other[1] == y and y % 30 != 0
            if other in position and not river and (avenue or rng.random() < 0.75):
                metres = round(100 * math.dist(position[x, y], position[other]))
                streets.append(((x, y), other, metres))
    return wd.Graph(streets, weights_are="length")


def show_closures(network, roads, rng):
    print("\nResistance between the ends of a road:")
    print(f"{'open':>13}{'closed':>13}{'reopened':>13}   road")
    for u, v, weight in rng.sample(roads, min(5, len(roads))):
        answers = [network.query(u, v)]
        network.delete(u, v, weight)
        answers.append(network.query(u, v))
        network.insert(u, v, weight)
        answers.append(network.query(u, v))
        remark = ", the only way" * math.isinf(answers[1])
        print("".join(f"{answer:13.6g}" for answer in answers) + f"   {u} to {v}{remark}")


def time_closures(network, roads, rng):
    """Closes a road, asks about a random pair, and reopens it, many times. Returns what it did."""
    entries, answers, updating, asking = [], [], 0.0, 0.0
    while len(answers) < min(MOST_ROADS, 10 * len(roads)) and updating + asking < MOST_SECONDS:
        (u, v, weight), s, t = rng.choice(roads), rng.choice(roads)[0], rng.choice(roads)[1]
        began = time.perf_counter()
        network.delete(u, v, weight)
        closed = time.perf_counter()
        answers.append(network.query(s, t))
        asked = time.perf_counter()
        network.insert(u, v, weight)
        updating += closed - began + time.perf_counter() - asked
        asking += asked - closed
        entries += ("-", u, v, weight), ("?", s, t), ("+", u, v, weight)
    count = len(answers)
    print(f"\nClosed {count:,} roads in turn, asked about a random pair, and reopened each:")
    print(f"{1e6 * updating / (2 * count):13,.1f} µs per update")
    print(f"{1e6 * asking / count:13,.1f} µs per query\n", flush=True)
    return wd.Log(entries), answers


def demonstrate(graph):
    roads = [(u, v, weight) for u, v, weight in graph.edges() if u != v]
    if not roads:
        raise wd.InputError("The graph has no edge between two vertices, so no road can close.")
    print(graph, flush=True)
    began = time.perf_counter()
    with progress("Setting up"):
        network = wd.Resistance(graph)
    print(f"Set up in {time.perf_counter() - began:.2f} s, with method {network.method}")
    rng = random.Random(1)
    show_closures(network, roads, rng)
    log, answers = time_closures(network, roads, rng)
    recompute = question_named("resistance").recompute
    with progress("Checking"), abruptly_interruptible():
        outcome = check_answers(graph, log, answers, recompute)
    print(outcome)


@reads_graph
def on_file(file: GraphFile):
    """Close and reopen edges of a graph, and time the resistance queries in between."""
    with progress("Reading"):
        graph = replace(file, directed=False, signed=True).read()
    print(f"{file.path}, with any directions ignored")
    if graph.weights_are is None and (graph.arrays.weights != 1).any():
        print("The file does not say what its weights mean, so every edge counts as 1.")
        print('To use them, add ARGS="--weights-are length" (or resistance, or conductance).')
        graph = graph.unweighted()
    negative = bool((graph.arrays.weights < 0).any())
    demonstrate(wd.Graph(graph.arrays, weights_are=graph.weights_are, signed=negative))


if __name__ == "__main__":
    with exit_on_error():
        if len(sys.argv) > 1:
            typer.run(on_file)
        else:
            print("A made-up town, with lengths in metres. For your own: make demo GRAPH=path")
            demonstrate(town())
