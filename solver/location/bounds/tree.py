def decompose(search):
    search.shake(5)
