# What the layout nhats_round5 needs besides its recipe.
strata: w5varstrat
psu: w5varunit
weight: w5anfinwgt0
replicate_prefix: w5anfinwgt
rho: 0.3
inapplicable: -1
words: {smptype: [O, R]}
