Keypoints alone:
  command: python -m validation.moving_camera DATA keypoints traps
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Walks, Way followed, Number, Still, Moving, No fit]
  rows:
  - [Patients, 0%, '70', '65', '1', '4']
  - [Patients, 30%, '70', '2', '64', '4']
  - [Patients, 100%, '70', '1', '66', '3']
  - [Healthy, 0%, '29', '29', '0', '0']
  - ['Healthy, from the front', 0%, '21', '21', '0', '0']
  - ['Healthy, from the side', 0%, '19', '19', '0', '0']
Traps:
  command: python -m validation.moving_camera DATA keypoints traps
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: ['', Scenes, Measured, With a speed, Named as backward, A finding or flag]
  rows:
  - [A plain floor, '6', '5', '0', '0', '0']
  - [A treadmill, '6', '5', '0', '0', '0']
  - [Shifting weight, '6', '1', '0', '0', '0']
  - [Walking backward, '6', '1', '0', '4', '0']
Cropped clips:
  command: python -m validation.moving_camera DATA clips
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [From the, Crop, With a speed, 'Speed off, mean, %', 'Worst, %', A new finding or flag]
  rows:
  - [side, panned, 4 of 4, '0.3', '0.9', '1']
  - [side, shaken, 4 of 4, '0.5', '0.7', '1']
  - [side, zoomed, 4 of 4, '0.6', '1.7', '1']
  - [front, panned, 2 of 2, '3.6', '5.3', '0']
  - ['front, lens stated', panned, 2 of 2, '4.1', '6.4', '0']
  - [front, shaken, 2 of 2, '6.4', '7.9', '0']
  - ['front, lens stated', shaken, 2 of 2, '3.4', '3.9', '0']
  - [front, zoomed, 2 of 2, '2.1', '3.0', '0']
  - ['front, lens stated', zoomed, 2 of 2, '0.5', '0.8', '0']
Moving or still:
  command: python -m validation.moving_camera DATA clips
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: ['', Told rightly]
  rows:
  - [Real clips of a still camera, 18 of 23]
  - [Clips of a moving camera, 3 of 3]
  - ['Those clips, cropped', 18 of 18]
  - [All, 39 of 44]
Cost:
  command: python -m validation.moving_camera DATA clips
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Camera, 'Share of the video''s length, median', Largest]
  rows:
  - [Still, '0.10', '0.20']
  - [Moving, '0.06', '0.10']
Backward, from the front:
  command: python -m validation.moving_camera DATA clips
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Clip, As filmed, Played in reverse]
  rows:
  - ['`frontal_slow.mp4`', forward, forward]
  - ['`frontal_short.mp4`', forward, forward]
  - ['`white_cane_frontal.mp4`', forward, forward]
