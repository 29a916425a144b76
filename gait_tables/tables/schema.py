"""The schema object of the gait tables."""

import datajoint as dj

schema = dj.Schema()
