Peak memory:
  command: python -m validation.memory hour.trc longest.c3d deeplabcut.csv largest.mp4
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Name, File, 'Size, MB', 'Peak memory, MB']
  rows:
  - ['`hour.trc`', 'TRC: 1 hour at 100 Hz, 32 markers', '279', '1344']
  - ['`longest.c3d`', 'C3D: 4 hours at 30 Hz, 69 markers, 2 plates', '684', '2008']
  - ['`deeplabcut.csv`', 'DeepLabCut: 1 hour at 30 fps', '101', '1307']
  - ['`largest.mp4`', 'Video: 8192 by 8192, 4 s, blurred and with its overlay', '32', '1818']
