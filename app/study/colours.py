"""Okabe and Ito's colours, which colour-blind people can tell apart, and three greys."""

ORANGE, SKY, GREEN, BLUE, VERMILION, PURPLE = "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"
INK, GREY, PALE = "#1c2733", "#7b8794", "#c3cad2"
