"""A contract for import-linter, whose wildcards cannot match a part of a module's name."""

from importlinter import Contract, ContractCheck, fields, output


class NoPrivateImports(Contract):
    """``importer`` imports no module of ``package`` that has a leading underscore anywhere in its path."""

    importer = fields.StringField()
    package = fields.StringField()

    def check(self, graph, verbose):
        imports = graph.find_matching_direct_imports(f"{self.importer}.** -> {self.package}.**")
        private = [
            f"{each['importer']} -> {each['imported']}" for each in imports if "._" in each["imported"]
        ]
        return ContractCheck(kept=not private, metadata={"private": sorted(private)})

    def render_broken_contract(self, check):
        for line in check.metadata["private"]:
            output.print_error(line)
