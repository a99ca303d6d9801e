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
  glass_cylinders_5mm:
    file: data/raw/glass_cylinders_5mm.csv
    title: Glass cylinders, 5 mm
    source: Kittl, León and Camilo, Table 2. Compression test.
  silica_fibres_1m:
    file: data/raw/silica_fibres_1m.csv
    title: Silica fibres, 1.06 m
    source: Mitchell and Scott (1977), Table III. Tension test.
    plotting_position: mean
