Tracking in the scenes used for tuning:
  command: python -m validation.tracking DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Scene, 'Tracker alone: switches', coverage, 'With identities: switches', coverage, Switches marked, False warnings, Asked]
  rows:
  - [crossing, '3', 74%, '0', 98%, '0', '0', '6']
  - [therapist, '1', 71%, '0', 65%, '0', '0', '2']
  - [pillar, '0', 55%, '0', 100%, '0', '0', '6']
  - [leaves and returns, '0', 51%, '0', 99%, '0', '0', '0']
  - ['one leaves, another comes', '0', 100%, '0', 100%, '0', '0', '6']
  - [alone past a pillar, '0', 54%, '0', 100%, '0', '0', '0']
  - [handover at a pillar, '0', 100%, '0', 100%, '0', '0', '6']
  - [handover at a cut, '1', 100%, '1', 100%, '1', '0', '6']
Tracking in new scenes:
  command: python -m validation.tracking DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Scene, 'Tracker alone: switches', coverage, 'With identities: switches', coverage, Switches marked, False warnings, Asked]
  rows:
  - [crossing, '1', 74%, '0', 90%, '0', '0', '6']
  - [therapist, '10', 40%, '5', 41%, '2', '0', '6']
Six real people in turn:
  command: python -m validation.tracking DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Tracks, Switches, Sightings in each person's longest track, Switch warnings]
  rows:
  - ['6', '0', 100%, '2']
Blurring in the scenes used for tuning:
  command: python -m validation.tracking DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Scene, Faces covered, Face squares covered, Picture, In heads, Shirt]
  rows:
  - [crossing, 1424 of 1424, 1408 of 1413, 3.1%, '8.4', 11%]
  - [therapist, 1360 of 1365, 1339 of 1434, 3.2%, '11.1', 28%]
  - [pillar, 1081 of 1083, 1033 of 1039, 2.6%, '13.8', 8%]
  - [leaves and returns, 496 of 496, 484 of 484, 1.1%, '10.2', 12%]
  - ['one leaves, another comes', 493 of 496, 480 of 484, 0.9%, '7.4', 4%]
  - [alone past a pillar, 577 of 577, 555 of 555, 1.7%, '12.9', 11%]
  - [handover at a pillar, 581 of 583, 552 of 558, 1.8%, '13.4', 10%]
  - [handover at a cut, 706 of 707, 692 of 695, 1.2%, '7.4', 6%]
Blurring in new scenes:
  command: python -m validation.tracking DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Scene, Faces covered, Face squares covered, Picture, In heads, Shirt]
  rows:
  - [crossing, 1422 of 1423, 1401 of 1411, 3.1%, '8.2', 11%]
  - [therapist, 1428 of 1428, 1408 of 1421, 4.5%, '12.1', 58%]
Blurring in real clips:
  command: python -m validation.tracking DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Clip, Picture, Walker's trunk]
  rows:
  - ['`frontal_short.mp4`', 2.6%, 0%]
  - ['`white_cane_frontal.mp4`', 13.9%, 0%]
