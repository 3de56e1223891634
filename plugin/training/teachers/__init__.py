"""Other people's networks, which give second opinions on real music. None of them is shipped.

Only their weights are read, from their unpacked wheels in DATA/teachers. The arithmetic is written
here, because their own packages need versions of numpy that Sideman cannot share.
"""
