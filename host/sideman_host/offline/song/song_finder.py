SHORTEST_SONG_S = 10.0


def find_songs(heard):
    raise NotImplementedError
