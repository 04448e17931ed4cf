"""The layouts of people's tables: where the header is, what its names mean, and how the values unroll."""
