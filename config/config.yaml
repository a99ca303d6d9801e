# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# README.md, beside this file, explains every key.
format: 1
version: v1
title: Strength of glass, fibres and ceramics
seed: 1
defaults:
  failure_probabilities: [1.0e-2, 1.0e-3, 1.0e-6]
  confidence: 0.95
  prior: reference
datasets:
  zns_disks:
    file: data/raw/zns_disks.csv
    title: Zinc sulfide disks
    source: Harris (1999), as given by Salamin. Ring-on-ring test.
    failure_probabilities: [1.0e-2, 1.0e-3, 1.0e-4, 1.0e-5, 1.0e-6]
  glass_cylinders_7mm:
    file: data/raw/glass_cylinders_7mm.csv
    title: Glass cylinders, 7 mm
    source: Kittl, León and Camilo, Table 1. Compression test.
    chi_square_bins: [1300 kgf/cm2, 1700 kgf/cm2, 2100 kgf/cm2, 2500 kgf/cm2]
  glass_cylinders_5mm:
    file: data/raw/glass_cylinders_5mm.csv
    title: Glass cylinders, 5 mm
    source: Kittl, León and Camilo, Table 2. Compression test.
    chi_square_bins: [1450 kgf/cm2, 1850 kgf/cm2, 2250 kgf/cm2, 2650 kgf/cm2, 3050 kgf/cm2]
  silica_fibres_1m:
    file: data/raw/silica_fibres_1m.csv
    title: Silica fibres, 1.06 m
    source: Mitchell and Scott (1977), Table III. Tension test.
    plotting_position: mean
  simulated_si3n4:
    file: data/raw/simulated_si3n4.csv
    title: Simulated silicon nitride
    source: Simulated from the Weibull fit of Lu, Danzer and Fischer (2002).
    simulated: true
  simulated_sic:
    file: data/raw/simulated_sic.csv
    title: Simulated silicon carbide
    source: Simulated from the Weibull fit of Lu, Danzer and Fischer (2002).
    simulated: true
  simulated_zno:
    file: data/raw/simulated_zno.csv
    title: Simulated zinc oxide
    source: Simulated from the normal fit of Lu, Danzer and Fischer (2002).
    simulated: true
