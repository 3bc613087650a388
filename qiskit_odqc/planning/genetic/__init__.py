"""ODQC-MHA, the genetic algorithm of doi:10.32604/jqc.2025.061275."""
