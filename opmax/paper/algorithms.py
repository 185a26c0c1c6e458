"""Algorithms 1 and 2 of Xu, Hu, Wu and Liu (IJCAI 2020), in the paper's notation and order.

`A` is the dense adjacency matrix, `s` holds the internal opinions, and `mu` is the budget. The
equation numbers are the paper's, and L is its generalized Laplacian, which it writes with a bar.

This module is for reading, and the tests hold opmax to it. It forms the dense inverse, so it suits
a few thousand nodes at most. The versions that opmax runs make the same picks without it:

- Algorithm 1 is `optimal_moves` and `spend` in methods/iop/siop.py.
- Algorithm 2 is `run_greedy` in methods/seop/greedy.py. It has equations (4) and (7) applied only
  among a short list of nodes, by `pin` and `scores` in methods/seop/tableau.py, where (4) is one
  step of an LU factorization. It then proves that no other node would have been picked.
"""

import numpy as np

from opmax.linalg.types import Matrix, Vector


def fundamental_matrix(A: Matrix) -> Matrix:
    """Return Q = (L + I)^-1. Equation (2) settles at the expressed opinions z = Q s."""
    D = np.diag(np.abs(A).sum(axis=1))
    L = D - A
    return np.linalg.inv(L + np.eye(len(A)))


def algorithm_1(A: Matrix, s: Vector, mu: float) -> Vector:
    """SIOP: return the change in s, of total size mu at most, that raises sum(z) the most.

    Examples
    --------
    Node 0 trusts node 1, so node 1 is moved first.

    >>> algorithm_1(np.array([[0, 1], [0, 0]]), np.array([0, 0]), mu=1.5)
    array([0.5, 1. ])
    """
    g = fundamental_matrix(A).sum(axis=0)  # The contribution indices of Definition 3.
    delta_s = np.zeros(len(s))
    while mu > 0:
        i = np.abs(g).argmax()
        if g[i] == 0:
            break
        sign = g[i] / abs(g[i])
        cost = 1 - sign * s[i]
        if cost > mu:
            delta_s[i] = sign * mu
            break
        delta_s[i] = sign * cost
        mu -= cost
        g[i] = 0  # The paper leaves unsaid that a node is taken only once.
    return delta_s


def algorithm_2(A: Matrix, s: Vector, mu: int) -> list[int]:
    """SEOP: return the mu nodes whose expressed opinions to fix at s, in the order of picking.

    As in the paper, it goes on when no node gains. `opmax.seop` stops there.

    Examples
    --------
    Node 0 is in favour, but trusts node 1, who is against. So node 0 is to stop listening.

    >>> algorithm_2(np.array([[0, 1], [0, 0]]), np.array([1, -1]), mu=1)
    [0]
    """
    Q = fundamental_matrix(A)
    U: list[int] = []
    for _ in range(mu):
        # Equation (7), which is (6) for all nodes at once: b_i = g_i (s_i - z_i) / q_ii.
        g = Q.sum(axis=0)
        z = Q @ s
        b = g / Q.diagonal() * (s - z)

        b[U] = -np.inf
        i = int(b.argmax())
        U.append(i)

        # Equation (4): Q + Q e_i l_i Q / (1 - l_i Q e_i), where l_i is row i of L.
        # Below equation (5), the paper shows that l_i Q = e_i - Q[i] and l_i Q e_i = 1 - q_ii.
        e_i = np.zeros(len(s))
        e_i[i] = 1
        Q = Q + np.outer(Q[:, i], e_i - Q[i]) / Q[i, i]
    return U
