"""Everything public says what it takes, in which units, what it returns, and shows an example."""

from docs.docstrings import exported, shortcomings


def test_every_public_name_is_explained():
    lacking = {line for name, value in exported().items() for line in shortcomings(name, value)}
    assert not lacking, "\n".join(sorted(lacking))


def test_the_check_finds_what_a_docstring_lacks():
    def capped(size, limit, share):
        """A size under a limit.

        Parameters
        ----------
        size, limit
            Two amounts.
        cap
            Since renamed.
        """

    assert set(shortcomings("capped", capped)) == {
        'capped gives no unit for `size`, such as "in money"',
        'capped gives no unit for `limit`, such as "in money"',
        "capped doesn't explain `share`",
        "capped has no argument `cap`",
        "capped has no Examples",
        "capped has no Returns",
    }
