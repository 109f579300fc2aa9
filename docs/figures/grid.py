"""A 1-D grid of eight points, with its cells, its basis states and its boundary conditions."""

import matplotlib.pyplot as plt
import numpy as np

import pennylane_toeplitz as pt


def initial(x):
    return 20 + 60 * ((x > 0.3) & (x < 0.55))


boundary = pt.Walls(pt.Dirichlet(20), pt.Neumann())
points = pt.solve_heat(initial, 0.01, boundary=boundary, shape=8).grid
x = np.linspace(0, 1, 1000)

fig, ax = plt.subplots(figsize=(6.8, 2.9))
ax.vlines(np.arange(1, 8) / 8, 0, 100, color="0.88", linewidth=1)
ax.plot(x, initial(x), color="0.5", label="initial temperature")
ax.plot(points, initial(points), "o", color="C3", label="grid points")
for index, point in enumerate(points):
    ax.text(point, 5, rf"$|{index:03b}\rangle$", ha="center")
ax.axvline(0, color="teal", linewidth=3)
ax.axvline(1, color="teal", linewidth=3, linestyle=":")
ax.text(0.015, 55, "Dirichlet\n$u = 20$", color="teal")
ax.text(0.985, 55, "Neumann\n$\\partial_n u = 0$", color="teal", ha="right")
ax.set(xlabel="x", ylabel="temperature", xlim=(-0.02, 1.02), ylim=(0, 100))
fig.legend(loc="outside upper center", ncols=2, frameon=False)
