"""`circuits = […]`, as special days and meters have it."""

import re
from collections import defaultdict

from devices.models import Remote
from lamplighter.sitefile.circuit_matching import Output
from lamplighter.sitefile.circuits import circuit_rows, stored_circuits, unwired_place
from lamplighter.sitefile.loader import Loader, Row
from lamplighter.sitefile.tables import Table, plain_name, printable, with_suggestion
from scheduler.models import Circuit
from scheduler.rules.phrases import Phrase


class CircuitFinder:
    """Found by "Remote/output", by a name that only one has, or as `{ building, name }` where unwired."""

    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        stored = stored_circuits()
        self.at = {placed.place: circuit for placed, circuit in stored.items()}
        self.named: dict[str, list[Circuit]] = defaultdict(list)
        for placed, circuit in stored.items():
            self.named[placed.name].append(circuit)

    def listed_in(self, table: Table) -> frozenset[Circuit]:
        found: set[Circuit] = set()
        references = zip(table.items("circuits"), table.tables("circuits", bare="name"), strict=True)
        for index, (written, item) in enumerate(references):
            circuit = self._unwired(item) if isinstance(written, dict) else self._by_text(written, table, index)
            if circuit in found:
                raise table.error(Phrase("“%(name)s” is listed twice.", name=circuit), "circuits", index)
            if self.loader.prune and circuit.pk not in self.loader.described[Circuit]:
                cause = Phrase("“%(name)s” is not in the file, so pruning would delete it.", name=circuit)
                raise table.error(cause, "circuits", index)
            found.add(circuit)
        return frozenset(found)

    def _unwired(self, item: Table) -> Circuit:
        item.allow("building", "name", "nth")
        if circuit := self.at.get(unwired_place(self.loader, item)):
            return circuit
        raise item.error(Phrase("The building has no such circuit without a remote."))

    def _by_text(self, written: object, table: Table, index: int) -> Circuit:
        if not isinstance(written, str):
            raise table.error(Phrase("Write a circuit as its remote and output, like “Panel A/0”."), "circuits", index)
        text = plain_name(written)
        wired = re.fullmatch(r"(.*?) ?/ ?([0-9]{1,4})", text)
        if wired and (wired[1] in self.loader.by_name(Remote) or text not in self.named):
            remote = self.loader.find(Remote, wired[1], table, "circuits", index)
            if circuit := self.at.get(Output(remote.pk, int(wired[2]))):
                return circuit
            cause = Phrase("No circuit is wired to %(output)s.", output=text)
        elif text not in self.named:
            cause = with_suggestion(Phrase("There is no circuit “%(name)s”.", name=printable(text)), text, self.named)
        elif len(self.named[text]) == 1:
            return self.named[text][0]
        else:
            cause = Phrase("Several circuits are named “%(name)s”. Write one like “Panel A/0”.", name=text)
        raise table.error(cause, "circuits", index)


def written_circuits() -> dict[int, str | Row]:
    """How a dump lists each circuit, by its id and in the dump's order."""
    return {
        circuit.pk: f"{keys['remote']}/{keys['output']}" if "remote" in keys else keys
        for circuit, keys in circuit_rows()
    }
