def kv(area_cm2: float):
    """The flow of water in m3/h under 1 bar."""
    print(f"{3600 * area_cm2 / 1e4 * 200**0.5:.0f}")


def add_commands(app):
    app.command()(kv)
