"""The spike detector against known spikes, and its speed."""

import numpy as np
import pywt

from benchmarks.timing import best_times
from support.neurograms import neurogram, score, spike_times
from tiltwatch.dsp.msna.detector import NerveDetector, nerve_spikes
from tiltwatch.tools.simulator.nerve import render_msna

DURATION_S = 120
SPIKES_PER_S = 25


def run():
    rng = np.random.default_rng(7)
    spikes_s = spike_times(DURATION_S, SPIKES_PER_S, rng)
    sources = {
        "5 kHz": (5000, lambda snr: neurogram(spikes_s, DURATION_S, 5000, snr, rng)),
        "10 kHz": (10_000, lambda snr: neurogram(spikes_s, DURATION_S, 10_000, snr, rng)),
        "simulator, 5 kHz": (5000, lambda snr: render_msna(spikes_s, DURATION_S, 5000, snr=snr)),
    }
    print(f"Sensitivity / predictivity in %, for {len(spikes_s)} spikes in {DURATION_S} s.\n")
    print(f"| spike depth ÷ noise SD | {' | '.join(sources)} |\n|---|---|---|---|")
    for snr in (2, 3, 4, 5, 6, 8, 12):
        scores = [score(spikes_s, nerve_spikes(make(snr), hz)) for hz, make in sources.values()]
        print(f"| {snr} |", *(f"{100 * a:.1f} / {100 * b:.1f} |" for a, b in scores))
    false = [len(nerve_spikes(make(0), hz)) / DURATION_S for hz, make in sources.values()]
    print("| noise alone, spikes a second |", *(f"{rate:.1f} |" for rate in false))

    print("\n| rate | chunks | × real time (target 20) | × PyWavelets' swt and iswt alone |")
    print("|---|---|---|---|")
    for rate_hz in (5000, 10_000):
        for chunk_s in (0.02, 20):
            print_speed(neurogram(spikes_s, DURATION_S, rate_hz, 6, rng), rate_hz, chunk_s)


def print_speed(values, rate_hz, chunk_s, duration_s=20):
    values = values[: duration_s * rate_hz]
    count = round(duration_s / chunk_s)
    times_s = np.arange(len(values)) / rate_hz
    chunks = list(zip(np.split(times_s, count), np.split(values, count), strict=True))

    def own():
        detector = NerveDetector(rate_hz)
        for chunk in chunks:
            detector.process(*chunk)

    own_s, peer_s = best_times(own, lambda: pywt.iswt(pywt.swt(values, "sym7", 4), "sym7"))
    print(f"| {rate_hz} Hz | {chunk_s} s | {duration_s / own_s:.0f} | {peer_s / own_s:.1f} |")
