"""The Variant Call Format. No column holds a row's end, so `ends` computes it."""
