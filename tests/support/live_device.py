"""A device in a process of its own, on stock pylsl, which a test can kill or freeze.

It sends a simulated patient once all of its streams are open. The second channel of each stream
numbers the samples, so that any loss shows. A line such as `speed 2` on standard input changes
--speed, --allowed or --jump, and the end of that input ends the process. Whenever a stream loses or
regains its consumer, it prints LEFT or JOINED, the stream, and the number of its next sample.
"""

import argparse
import os
import sys
import threading
import time

import numpy as np
import psutil
import pylsl

from tiltwatch.tools.simulator.patient import Devices, simulate

_TOP_SPEED = 150


def _arguments():
    parser = argparse.ArgumentParser()
    parser.add_argument("--ecg", type=float, default=0, help="the rate; 0 leaves it out")
    parser.add_argument("--bp", type=float, default=0)
    parser.add_argument("--resp", type=float, default=0)
    parser.add_argument("--source", default="device")
    parser.add_argument("--speed", type=float, default=1)
    parser.add_argument("--tick", type=float, default=0.01)
    parser.add_argument("--jitter", type=float, default=0, help="of each chunk's stamps")
    parser.add_argument("--lap", type=float, default=60, help="the signal repeats after this")
    parser.add_argument("--origin", type=float, help="the first stamp; by default, now")
    parser.add_argument("--jump", type=float, default=0, help="is added to the stamps")
    parser.add_argument("--ahead", type=float, default=0, help="so much is sent at top speed")
    parser.add_argument("--allowed", type=float, default=np.inf, help="it pauses after this")
    parser.add_argument("--seconds", type=float, default=np.inf, help="then it kills itself")
    return parser.parse_args()


def _outlet(header, source):
    source_id = source and f"{source}-{header.name}"
    info = pylsl.StreamInfo(header.name, header.kind, 2, header.rate_hz, "double64", source_id)
    info.set_channel_labels([header.channels[0].label, "counter"])
    info.set_channel_units([header.channels[0].unit, "none"])
    return pylsl.StreamOutlet(info, max_buffered=600)


def _send(tracks, outlets, asked):
    sent, were_heard = [0] * len(tracks), [True] * len(tracks)
    ticked_s, due_s = pylsl.local_clock(), asked.ahead
    origin_s = asked.origin or ticked_s - asked.ahead / asked.speed
    position_s, chance = 0.0, np.random.default_rng(0)
    while position_s < asked.seconds:
        time.sleep(asked.tick)
        before_s, ticked_s = ticked_s, pylsl.local_clock()
        due_s = min(due_s + (ticked_s - before_s) * asked.speed, max(asked.allowed, position_s))
        position_s = min(due_s, position_s + _TOP_SPEED * asked.tick, asked.seconds)
        jump_s = asked.jump
        for index, (track, outlet) in enumerate(zip(tracks, outlets, strict=True)):
            if (is_heard := outlet.have_consumers()) != were_heard[index]:
                were_heard[index] = is_heard
                print("JOINED" if is_heard else "LEFT", track.header.name, sent[index], flush=True)
            rate_hz = track.header.rate_hz
            numbers = np.arange(sent[index], int(np.ceil(position_s * rate_hz)))
            if len(numbers):
                values = np.column_stack((track.values[numbers % len(track.values), 0], numbers))
                jittered_s = origin_s + jump_s + chance.normal(0, asked.jitter)
                outlet.push_chunk(values, (jittered_s + numbers / rate_hz).tolist())
                sent[index] += len(numbers)


def _listen(asked):
    for name, value in map(str.split, sys.stdin):
        setattr(asked, name, float(value))
    os._exit(0)


def main():
    asked = _arguments()
    assert os.environ.get("LSLAPICFG"), "stock pylsl would send multicast"
    threading.Thread(target=_listen, args=(asked,), daemon=True).start()
    devices = Devices(asked.ecg, asked.bp, asked.resp)
    tracks = simulate("healthy", duration_s=asked.lap, devices=devices).recording.tracks
    outlets = [_outlet(track.header, asked.source) for track in tracks]
    while not all(outlet.have_consumers() for outlet in outlets):
        time.sleep(0.005)
    _send(tracks, outlets, asked)
    time.sleep(0.5)
    psutil.Process().kill()


if __name__ == "__main__":
    main()
