"""CNOTs of the heat propagator against the number of wires and against the error."""

import matplotlib.pyplot as plt

import pennylane_toeplitz as pt


def cnots(n, epsilon, boundary):
    op = pt.HeatPropagator(0.01, range(n), range(n, n + 12), boundary=boundary, epsilon=epsilon)
    return pt.cost(op).cnots


sizes = [5, 10, 20, 30, 40]
epsilons = [1e-2, 1e-4, 1e-6, 1e-8]
boundaries = {"Robin": pt.Robin(5), "Dirichlet": pt.Dirichlet(), "periodic": "periodic"}

fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.1), sharey=True)
for name, boundary in boundaries.items():
    left.plot(sizes, [cnots(n, 1e-6, boundary) for n in sizes], "o-", label=name)
    right.semilogx(epsilons, [cnots(20, epsilon, boundary) for epsilon in epsilons], "o-")
left.set(xlabel="system wires $n$, for $2^n$ points", ylabel="CNOTs", title="epsilon = 1e-6")
right.set(xlabel="epsilon", title="20 system wires")
right.set_ylim(bottom=0)
right.invert_xaxis()
fig.legend(loc="outside upper center", ncols=3, frameon=False)
