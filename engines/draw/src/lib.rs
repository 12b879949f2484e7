//! Graphs as DOT and SVG.
