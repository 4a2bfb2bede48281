"""A contract for import-linter, whose own do not see a module that imports its package."""

import graphlib

from importlinter import Contract, ContractCheck, output


class NoCircles(Contract):
    """No module imports itself by way of others, not even for type checkers."""

    def check(self, graph, verbose):
        # The root imports nothing until a name is used, and everything takes `_native` from it.
        modules = graph.modules - {"wyedelta"}
        imports = {module: graph.find_modules_directly_imported_by(module) for module in modules}
        try:
            graphlib.TopologicalSorter(imports).prepare()
        except graphlib.CycleError as error:
            return ContractCheck(kept=False, metadata={"circle": error.args[1][::-1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check):
        output.print_error(" -> ".join(check.metadata["circle"]))
