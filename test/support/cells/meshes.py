"""A small pool of awkward meshes. Each is centred on its bounding box, and at most 1 wide."""

from functools import cache

import numpy as np
import trimesh

CLOSED = ("dented", "elbow", "hollow", "two pieces", "overlapping", "inside out")
OPEN = ("bowl", "two-sided bowl", "two-sided box", "cracked", "cracked two-sided", "miswound hollow", "sheet")
NAMES = CLOSED + OPEN


def box(extents=(1, 0.8, 0.7), at=(0, 0, 0)):
    made = trimesh.creation.box(extents)
    return np.array(made.vertices) + at, np.array(made.faces)


def joined(first, second):
    return np.vstack([first[0], second[0]]), np.vstack([first[1], second[1] + len(first[0])])


def flipped(mesh, which=slice(None)):
    faces = mesh[1].copy()
    faces[which] = mesh[1][which, ::-1]
    return mesh[0], faces


def two_sided(mesh):
    return mesh[0], np.vstack([mesh[1], mesh[1][:, ::-1]])


def bowl():
    vertices, faces = box()
    return vertices, faces[(vertices[faces, 2] < 0).any(1)]


def dented():
    """A box whose lid is pressed in."""
    vertices, faces = bowl()
    edges = {(a, b) for face in faces for a, b in zip(face, np.roll(face, -1), strict=True)}
    lid = [(b, a, len(vertices)) for a, b in sorted(edges) if (b, a) not in edges]
    return np.vstack([vertices, (0, 0, 0.1)]), np.vstack([faces, lid])


def elbow():
    """A prism over the letter L."""
    outline = np.array([(-0.1, -0.1), (-0.1, 0.4), (-0.5, 0.4), (-0.5, -0.4), (0.5, -0.4), (0.5, -0.1)])
    vertices = np.vstack([np.c_[outline, np.full(6, height)] for height in (-0.2, 0.2)])
    caps = [face for k in range(1, 5) for face in ((0, k + 1, k), (6, 6 + k, 7 + k))]
    walls = [face for k in range(6) for face in ((k, (k + 1) % 6, k + 6), ((k + 1) % 6, (k + 1) % 6 + 6, k + 6))]
    return vertices, np.array(caps + walls)


def cracked():
    """A box with one face shrunk, which leaves a thin slit around it."""
    vertices, faces = box()
    corners = vertices[faces[0]]
    return joined((vertices, faces[1:]), (corners + 0.01 * (corners.mean(0) - corners), np.array([(0, 1, 2)])))


def hollow():
    return joined(box(), flipped(box((0.6, 0.5, 0.4))))


def apart(size):
    return joined(*(box((size,) * 3, (side * (1 - size) / 2, 0, 0)) for side in (-1, 1)))


@cache
def mesh(name):
    """Return vertices and faces. The vertices are exact in float32, as an STL file stores them."""
    vertices, faces = {
        "dented": dented,
        "elbow": elbow,
        "hollow": hollow,
        "two pieces": lambda: apart(0.3),
        "specks": lambda: apart(0.01),
        "overlapping": lambda: joined(box((1, 0.4, 0.3)), box((0.35, 0.8, 0.6))),
        "inside out": lambda: flipped(dented()),
        "bowl": bowl,
        "two-sided bowl": lambda: two_sided(bowl()),
        "two-sided box": lambda: two_sided(box()),
        "cracked": cracked,
        "cracked two-sided": lambda: two_sided(cracked()),
        "miswound hollow": lambda: flipped(hollow(), slice(0, None, 3)),
        "sheet": lambda: (
            np.array([(-0.5, -0.3, 0), (0.5, -0.3, 0), (0.5, 0.3, 0), (-0.5, 0.3, 0)]),
            [(0, 1, 2), (0, 2, 3)],
        ),
    }[name]()
    return vertices.astype(np.float32).astype(float), np.array(faces)
