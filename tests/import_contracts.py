"""A kind of import-linter contract that it does not ship. pyproject.toml uses it."""

from importlinter import Contract, ContractCheck, output


class ThroughInit(Contract):
    """From outside a package, only its __init__ and the modules that it exports are imported."""

    def check(self, graph, verbose):
        faults = [
            (importer, imported)
            for importer in sorted(graph.modules)
            for imported in graph.find_modules_directly_imported_by(importer)
            if not _is_allowed(graph, importer, imported)
        ]
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for importer, imported in check.metadata["faults"]:
            output.print_error(f"{importer} -> {imported}")


def _is_allowed(graph, importer, imported):
    package, _, module = imported.rpartition(".")
    if not package or f"{importer}.".startswith(f"{package}."):
        return True
    details = graph.get_import_details(importer=importer, imported=imported)
    by_init = all(row["line_contents"].startswith(f"from {package} import") for row in details)
    return by_init and not module.startswith("_")
