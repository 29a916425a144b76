"""The words that markers' labels are made of. Under each meaning stand its spellings and the codes of marker sets.

A spelling may have several meanings, as "sh" is a shoulder in one lab and a shank in another. Geometry then decides.
The aspect "skin" marks a bony landmark, which cannot be a joint's centre, and "bone" the end of one of Plug-in
Gait's virtual bones.
"""

SIDES = {"left": "left lft lt l", "right": "right rgt rt r"}
POINTS = {
    "nose": "nose",
    "head": "head",
    "head front": "fhd forehead",
    "shoulder": "shoulder shldr shld sho sh",
    "shoulder skin": "acromion acromium acromial acr ac sae sat caj ca",
    "shoulder centre": "sjc gh",
    "elbow": "elbow elb",
    "elbow skin": "el ep olecranon",
    "elbow lat": "hle lee",
    "elbow med": "hme mee em",
    "elbow centre": "ejc",
    "wrist": "wrist wirst writs wri wr styloid",
    "wrist lat": "wra rsp wl lw faradius",
    "wrist med": "wrb uhe usp wm mw faulna",
    "wrist centre": "wjc",
    "asis": "asis asi ias aisp eias sias fwt",
    "psis": "psis psi ips pisp eips sips bwt",
    "sacrum": "sacrum sacral sac lumbosacral l5s1",
    "crest": "iliaccrest iliac ilium crest ilcr ict ic",
    "hip": "hip",
    "hip centre": "hjc fch femoralhead",
    "hip centre bone": "fep",
    "trochanter": "trochanter gtroch gtro gtrc gtr grt gt ftc tro",
    "knee": "knee kne kn",
    "knee skin": "epicondyle condyle femcond con epi ep ek fc",
    "knee lat": "fle lfe le",
    "knee med": "fme mfe me knm",
    "knee centre": "kjc",
    "knee centre bone": "feo",
    "ankle": "ankle ank an talus",
    "ankle skin": "malleolus malleoli mal",
    "ankle lat": "fal lml lma lm",
    "ankle med": "tam mml mma mm",
    "ankle centre": "ajc",
    "ankle centre bone": "tio",
    "heel": "heel hee hl",
    "heel skin": "calcaneus calcaneous calcn cal fcc ca",
    "metatarsal": "metatarsal metatarsus forefoot ball met mtp mth mt mh fm",
    "metatarsal 1": "fmh 1st",
    "metatarsal 2": "smh sm 2nd",
    "metatarsal 5": "vmh vm 5th",
    "toe": "toes toe",
    "toe big": "hallux hlx footindex",
}
SEGMENTS = {
    "arm": "upperarm uparm uarm arm humerus humeral upa ua",
    "forearm": "forearm lowerarm lowarm larm farm frm fra",
    "hand": "hand",
    "pelvis": "pelvis pelvic pel pv",
    "waist": "waist",
    "thigh": "thigh upperleg upleg femur femoral fem thi th",
    "shank": "shank lowerleg lowleg leg shin calf tibia tibial tib sha shk sh sk tb",
    "prosthesis": "prosthesis prosthetic socket pylon",
    "foot": "foot midfoot shoe ft",
}
ASPECTS = {
    "lat": "lateral outer outside out external ext lat l radius radial thumb",
    "med": "medial inner inside in internal int med m ulna ulnar pinky",
    "front": "anterior front ant",
    "back": "posterior back rear",
    "upper": "superior proximal upper top high sup up",
    "lower": "inferior distal lower bottom low inf",
    "centre": "jointcentre jointcenter centre center joint jnt jc",
    "skin": "study",
    "big": "big",
    "small": "small little",
    "wand": "wand bar",
    "base": "base",
    "tip": "tip end",
    "1": "first 1st",
    "2": "second 2nd",
    "5": "fifth 5th",
}
FILLERS = "greater great major spine marker mkr virtual v mid of the"
FIRST_FILLER = "p"  # starts each of Xsens's points. Further on it may mean proximal
# These count only alone after a side's letter, as in "RK" or CGM2's "LMED".
ALONE = {
    **{"s": "shoulder", "e": "elbow", "w": "wrist", "h": "hip", "k": "knee", "a": "ankle", "as": "asis", "ps": "psis"},
    **{"lk": "knee lat", "mk": "knee med", "la": "ankle lat", "ma": "ankle med", "med": "ankle med"},
}
# Models store these among the points, though they are no places.
QUANTITIES = "angle force moment power torque velocity accel"

# What a point, or a segment with an aspect, means beside a segment's name.
ON_A_SEGMENT = {
    ("knee", "arm"): "elbow",  # an epicondyle
    ("knee", "shank"): "shank",  # a condyle of the tibia lies below the joint
    ("head", "thigh"): "hip",
    ("head", "shank"): "shank",
}
