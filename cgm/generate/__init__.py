"""Reproducible random inputs. Row i depends on the seed and on i, so any rank can generate any rows."""

from cgm.generate.chord_diagrams import chords
from cgm.generate.chordal_graphs import chordal
from cgm.generate.hypergraphs import hypergraph
from cgm.generate.interval_shapes import intervals
from cgm.generate.trapezoid_diagrams import trapezoids

__all__ = ["chordal", "chords", "hypergraph", "intervals", "trapezoids"]
