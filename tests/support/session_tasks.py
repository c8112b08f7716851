"""Tasks that tests run inside workers."""

from freecad_tol.collision.meshes import fcl_module


def has_fcl(session):
    return fcl_module() is not None


def volume_at(session, part, deviations):
    session.apply(deviations)
    return session.body(part).shape.Volume


def volume_after_putting_back(session, part, deviations):
    """Without the session's care."""
    for scale in (1, 0):
        for name, deviation in deviations.items():
            session.handle(name).deviate(scale * deviation)
        session.document.recompute()
    return session.parts[part].shape().Volume
