"""Quicker ways through numba's compiler.

numba optimises each function with all that it calls, and makes machine code of it. For a helper
five calls deep that is done five times over, and only the last, in its kernel, is ever run.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler, untyped_passes

from solver.search.kernels.structs import LeaveOutTheUnused


class _InlinedLibrary(codegen.JITCodeLibrary):
    """LLVM code that is kept only to be linked into its callers."""

    def _optimize_functions(self, ll_module: Any) -> None:
        """As numba's, which also sets up a whole pipeline for each mere declaration."""
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        # Without machine code there is no place for the address of its environment.
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class KernelCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(LeaveOutTheUnused, untyped_passes.IRProcessing)
        pipeline.finalize()
        return [pipeline]


class InlinedCompiler(KernelCompiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _InlinedLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
