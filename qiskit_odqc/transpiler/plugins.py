"""The stage plugins. Every `transpile()` imports this module, so it imports the stages only when used."""

from __future__ import annotations

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..support.qiskit_internals import config_being_read
from . import NAME, SCHEDULERS


class AnnotatePlugin(PassManagerStagePlugin):
    """`init_method="odqc"`: hands the gates on unopened, or with `markers=True` annotates them."""

    def __init__(self) -> None:
        # Qiskit lets a Target choose no stage, and skips the layout stage if there is no coupling map, so a
        # forgotten argument would leave a circuit undistributed without a word. But each preset pass
        # manager makes all plugins anew just before it reads which to use, and that is our chance.
        if (config := config_being_read()) is not None:
            _choose_our_stages(config)

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from .stages import init_stage

        return init_stage(pass_manager_config, optimization_level)


class DistributePlugin(PassManagerStagePlugin):
    """`layout_method="odqc"`, with `network.to_target()`: gives the executable circuit."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from .stages import layout_stage

        return layout_stage(pass_manager_config, optimization_level)


class SchedulePlugin(PassManagerStagePlugin):
    """`scheduling_method="odqc_alap"` or `"odqc_asap"`, with chips: turns idle time into delays."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from .stages import scheduling_stage

        return scheduling_stage(pass_manager_config)


def _choose_our_stages(config: PassManagerConfig) -> None:
    """Fill in the methods that a network's Target needs. Any other transpilation is left as it is."""
    if not (_is_ours(config.target) or _is_ours(config.coupling_map) or config.layout_method == NAME):
        return
    config.scheduling_method = SCHEDULERS.get(config.scheduling_method, config.scheduling_method)
    lays_out = _is_ours(config.target) and not config.target.site.markers
    if lays_out and config.layout_method is None and config.init_method != NAME:
        config.layout_method = NAME
    # Only the init stage always runs, so it is the one that explains a mistake.
    if config.init_method is None or not (lays_out and config.layout_method == NAME):
        config.init_method = NAME


def _is_ours(value: object) -> bool:
    return type(value).__module__.startswith("qiskit_odqc.")
