"""Follows a folder with TensorBoard's own reader. For each line of input it reloads, and prints the scalars that it has."""

import sys

from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

events = EventAccumulator(sys.argv[1], size_guidance={"scalars": 0})
for _ in sys.stdin:
    events.Reload()
    scalars = [(tag, e) for tag in sorted(events.Tags()["scalars"]) for e in events.Scalars(tag)]
    print("; ".join(f"{tag} {e.step} {e.value:g} {e.wall_time:.1f}" for tag, e in scalars), flush=True)
