"""A post-selected distribution from shots, with and without depolarizing noise."""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt

op = pt.HeatPropagator(0.02, wires=range(4), ancilla_wires=range(4, 8), epsilon=1e-2)
exact = (op.target_matrix() @ np.repeat([0, 1, 0, 0], 4)) ** 2
points = np.arange(16)


@qml.set_shots(20_000)
@qml.qnode(qml.device("default.mixed", wires=len(op.wires), seed=1))
def circuit(noise):
    qml.X(1), qml.H(2), qml.H(3)
    with qml.QueuingManager.stop_recording():
        gates = op.decomposition()
    for gate in gates:
        qml.apply(gate)
        if gate.name == "CNOT":
            for wire in gate.wires:
                qml.DepolarizingChannel(noise, wire)
    return qml.counts(wires=op.wires)


fig, ax = plt.subplots(figsize=(6.4, 3.2))
ax.bar(points, exact / exact.sum(), color="0.88", label="exact")
for noise, label, style, offset in [(0, "no noise", "oC0", -0.15), (0.01, "noise", "sC3", 0.15)]:
    result = pt.postselect(circuit(noise), op)
    heights, errors = result.distribution, result.standard_errors
    ax.errorbar(points + offset, heights, errors, fmt=style, markersize=4, label=label)
ax.axhline(1 / 16, color="black", linestyle=":", label="uniform")
ax.set(xlabel="grid point", ylabel="probability, given success", xticks=points[::3])
ax.legend(frameon=False)
