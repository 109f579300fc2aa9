"""The spectral filters of the heat, Poisson and wave equations."""

import matplotlib.pyplot as plt
import numpy as np

points = 1024
k = np.arange(1, 65)
frequency = 2 * points * np.sin(np.pi * k / (2 * points))
filters = {
    r"wave: $|\cos(0.31 \sqrt{-\Delta})|$": np.abs(np.cos(0.31 * frequency)),
    r"Poisson: $(-\Delta)^{-1}$": frequency**-2,
    r"heat: $\exp(0.01 \Delta)$": np.exp(-0.01 * frequency**2),
}

fig, ax = plt.subplots(figsize=(6.8, 3.3))
for label, values in filters.items():
    ax.semilogy(k, values / values.max(), "o", markersize=3, label=label)
ax.axhline(1e-3, color="black", linestyle=":", label="an error of 1e-3")
ax.set(xlabel="mode $k$", ylabel="filter / its peak", ylim=(1e-7, 2))
ax.legend(loc="lower right", ncols=2, fontsize="small")
