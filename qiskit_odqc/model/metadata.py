"""The keys that we add to a circuit's metadata. docs/formats.md describes their values."""

# An annotated circuit
PLAN_KEY, ORDER_KEY = "odqc_plan", "odqc_order"

# An executable circuit
PAIRS_KEY = "odqc_bell_pairs"
INITIAL_KEY, FINAL_KEY = "odqc_initial_qubits", "odqc_final_qubits"
LAID_OUT_KEY = "odqc_laid_out"  # the circuit was made with a layout, which says the same as those two
OUTCOMES_KEY, FIRST_OUTCOME_KEY = "odqc_outcome_bits", "odqc_first_outcome_bit"

# A QPU's program, which also has the initial and final qubits
QPU_KEY, RESULTS_KEY = "odqc_qpu", "odqc_results"
