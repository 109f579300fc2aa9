"""default.mixed with noise, as a plugin that the package knows nothing about."""

import pennylane as qml
from pennylane.devices import DefaultMixed


class NoisyDevice(DefaultMixed):
    """Each CNOT depolarizes both its wires, and each wire relaxes before it is measured.

    ``batches`` records the tapes as they were sent.
    """

    def __init__(self, wires, gate_error=0.003, readout_error=0.02, seed=0):
        super().__init__(wires=wires, seed=seed)
        self.gate_error, self.readout_error, self.batches = gate_error, readout_error, []

    def _noisy(self, tape):
        gates = []
        for gate in tape.operations:
            gates.append(gate)
            if gate.name == "CNOT":
                gates += [qml.DepolarizingChannel(self.gate_error, wire) for wire in gate.wires]
        gates += [qml.AmplitudeDamping(self.readout_error, wire) for wire in tape.wires]
        return tape.copy(operations=gates)

    def execute(self, circuits, execution_config=None):
        self.batches.append(circuits)
        return super().execute([self._noisy(tape) for tape in circuits], execution_config)
