"""The stage plugins. Every `transpile()` imports this module, so it imports none of ours until used."""

from __future__ import annotations

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class AnnotatePlugin(PassManagerStagePlugin):
    """`init_method="odqc"`, with `network.to_target(markers=True)`: gives the annotated circuit."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from .stages import build_stage

        return build_stage(pass_manager_config, optimization_level, markers=True)


class DistributePlugin(PassManagerStagePlugin):
    """`layout_method="odqc"`, with `network.to_target()`: gives the executable circuit."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from .stages import build_stage

        return build_stage(pass_manager_config, optimization_level, markers=False)
