"""The two kinds of low-rank structure in a heat propagator with Dirichlet conditions."""

import matplotlib.pyplot as plt
import numpy as np

import pennylane_toeplitz as pt


def propagator(t, boundary):
    return pt.HeatPropagator(t, range(6), range(6, 18), boundary=boundary).target_matrix()


correction = propagator(0.002, pt.Dirichlet()) - propagator(0.002, "periodic")

fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.2))
image = left.imshow(correction, cmap="RdBu_r", vmin=-0.1, vmax=0.1)
left.set(title="Dirichlet − periodic, t = 0.002", xlabel="column", ylabel="row")
fig.colorbar(image, ax=left, ticks=[-0.1, 0, 0.1])
for t in (0.002, 0.01, 0.05):
    values = np.linalg.svd(propagator(t, pt.Dirichlet()), compute_uv=False)
    right.semilogy(np.arange(1, 65), values, "o", markersize=3, label=f"t = {t}")
right.set(title="singular values", xlabel="index", xlim=(0, 40), ylim=(1e-8, 2))
right.legend(fontsize="small")
