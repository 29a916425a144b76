Real walks:
  command: python -m validation.assessment DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Walks, People, Atypical, Not judged, 'Index, median', 'Commonest findings, but for slow']
  rows:
  - [Cerebral palsy, '1', 8 of 8, '0', '65', 'crouch 8, pelvic drop 8, bent knee at contact 6']
  - ['Parkinson''s, off medication', '2', 6 of 6, '0', '69', 'reduced hip extension 6, short steps 4, flat foot contact 3']
  - ['Below-knee amputation, passive prosthesis', '2', 12 of 12, '0', '65', 'asymmetry 10, reduced push off 9, trunk lean 9']
  - [Able-bodied, '4', 1 of 16, '0', '95', 'high step 1, increased hip flexion 1, long double support 1']
  - [Held-out healthy people, '7', 1 of 11, '0', '97', 'asymmetry 1, wide base 1, reduced arm swing 1']
  - ['Trunk sway, the same people without it', '2', 0 of 19, '0', '92', 'in toeing 2, trunk lean 1']
  - ['Trunk sway, acted', '2', 6 of 6, '0', '58', 'trunk lean 6, trunk sway 6, wide base 3']
  - ['Curves: healthy', '5', 9 of 30, '0', '87', 'high step 14, reduced push off 6, asymmetry 1']
  - ['Curves: stroke', '7', 36 of 36, '6', '65', 'flat foot contact 31, asymmetry 25, bent knee at contact 18']
  - ['Kinect: antalgic', '10', 200 of 200, '0', '51', 'asymmetry 200, stiff knee 157, short steps 65']
  - ['Kinect: lurch', '10', 195 of 196, '4', '57', 'asymmetry 175, increased hip flexion 143, stiff knee 110']
  - ['Kinect: normal', '10', 10 of 200, '0', '91', 'circumduction 19, asymmetry 11, long double support 3']
  - ['Kinect: steppage', '10', 199 of 199, '1', '57', 'asymmetry 199, increased hip flexion 174, bent knee at contact 41']
  - ['Kinect: stiff legged', '10', 200 of 200, '0', '63', 'stiff knee 200, circumduction 194, asymmetry 178']
  - ['Kinect: trendelenburg', '10', 147 of 200, '0', '72', 'asymmetry 140, trunk lean 83, trunk sway 67']
The side of the findings:
  command: python -m validation.assessment DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Group, Walks, 'Clearest finding: affected side', The other, Any finding on the affected side]
  rows:
  - [Cerebral palsy, '8', '7', '1', '8']
  - [Below-knee amputation, '12', '12', '0', '12']
  - [Stroke curves, '42', '19', '17', '36']
Simulated deviations:
  command: python -m validation.assessment DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Deviation, Its finding, Markers, Video from the side, From the front]
  rows:
  - [None, '', 33% / 0% / 0%, 0% / 0% / 0%, 7% / 0% / 0%]
  - [Stiff knee, stiff knee, 100% / 93% / 93%, 87% / 80% / 93%, 40% / 37% / 57%]
  - [Crouch, crouch, 100% / 100% / 93%, 100% / 100% / 100%, 80% / 0% / 87%]
  - [Knee hyperextension, hyperextension, 87% / 37% / 47%, 0% / 0% / 3%, 10% / 0% / 7%]
  - [High steppage, foot drop, 100% / 100% / 100%, 100% / 50% / 100%, 70% / 0% / 83%]
  - [Toe walking, toe walking, 80% / 67% / 37%, 0% / 0% / 10%, 10% / 0% / 13%]
  - [Circumduction, circumduction, 100% / 100% / 93%, 17% / 0% / 33%, 100% / 100% / 100%]
  - [Hip hike, hip hike, 100% / 100% / 100%, 3% / 0% / 0%, 13% / 0% / 17%]
  - [Trunk lean, trunk lean, 100% / 100% / 100%, 0% / 0% / 3%, 97% / 97% / 97%]
  - [Shuffle, short steps, 97% / 100% / 3%, 93% / 100% / 0%, 77% / 100% / 0%]
  - [Wide base, wide base, 93% / 97% / 10%, 0% / 0% / 0%, 90% / 93% / 57%]
  - [Limp, asymmetry, 100% / 100% / 13%, 80% / 90% / 20%, 20% / 43% / 13%]
