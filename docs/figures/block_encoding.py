"""The unitary of a heat propagator, beside the matrix that it encodes."""

import matplotlib.pyplot as plt
import pennylane as qml

import pennylane_toeplitz as pt

op = pt.HeatPropagator(0.02, wires=range(3), ancilla_wires=range(3, 7), boundary=pt.Neumann())
colours = {"cmap": "Blues", "vmin": 0, "vmax": 1}

fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.3))
left.imshow(abs(qml.matrix(op)), **colours)
left.add_patch(plt.Rectangle((-0.5, -0.5), 8, 8, fill=False, linewidth=2, clip_on=False))
left.set(title="the whole unitary", xlabel="column", ylabel="row")
left.locator_params(integer=True)
image = right.imshow(op.target_matrix() / op.subnormalization, **colours)
right.set(title=r"the target $A / \alpha$", xlabel="column")
fig.colorbar(image, ax=right, label="magnitude")
