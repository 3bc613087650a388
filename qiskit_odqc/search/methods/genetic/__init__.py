"""`method="ga"`: ODQC-MHA, the genetic algorithm of doi:10.32604/jqc.2025.061275.

It cuts the circuit into blocks of layers, partitions each block alone, and evolves where the cuts fall.
Start reading at `method.py`. The paper's parts are here:

| In the paper | Here |
|---|---|
| Layers of the DAG | `layers.earliest_layers` |
| Genotype, and the first generation | `operators.Genotype`, `operators.random_genotype` |
| Block graphs, and the fitness | `fitness.Fitness` |
| Kernighan-Lin and GPA | `placement.partitioners` |
| Matching the parts of consecutive blocks | `matching.chain_blocks` |
| Selection, crossover and mutation | `operators.select`, `operators.cross`, `operators.mutate` |
| The generations, and the hall of fame | `evolution.evolve` |
"""
