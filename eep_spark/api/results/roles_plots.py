"""The methods of a result of `roles` that draw it."""

from eep_spark._utils.argument_checks import check_choice
from eep_spark._utils.errors import EepError
from eep_spark.report.roles import fit_chart, flows, grid, tie_diagram
from eep_spark.report.roles.svg import Picture
from eep_spark.role_discovery.findings import Findings


class RolePlots:
    _found: Findings

    def plot_diagram(self, relation: str | None = None) -> Picture:
        """Draw the roles as circles, and their main ties as lines between them.

        Parameters
        ----------
        relation : str, optional
            The relation whose ties to draw. The default is all of them together.

        Returns
        -------
        Picture
            An SVG picture, which a notebook shows and whose ``save`` writes it to a file.

        Examples
        --------
        >>> from eep_spark import roles
        >>> picture = roles([(0, 1), (0, 2), (0, 3)], k=2).plot_diagram()
        >>> "<svg" in picture._repr_svg_()
        True
        """
        return tie_diagram.plot_diagram(self._drawable(), self._relation_number(relation))

    def plot_ties(self, direction: str = "out", relation: str | None = None) -> Picture:
        """Draw a member's mean ties to each role, as a grid of roles by roles.

        Parameters
        ----------
        direction : "out" or "in"
            In a directed graph, whether to count the ties to each role or those from it.
        relation : str, optional
            The relation whose ties to draw. The default is the first.

        Returns
        -------
        Picture
            An SVG picture, which a notebook shows and whose ``save`` writes it to a file.

        Examples
        --------
        >>> from eep_spark import roles
        >>> picture = roles([(0, 1), (0, 2), (0, 3)], k=2, directed=True).plot_ties("in")
        >>> "<svg" in picture._repr_svg_()
        True
        """
        check_choice("direction", direction, ("out", "in"))
        kind = self._found.model.kind
        layer = (self._relation_number(relation) or 0) * kind.directions
        return grid.plot_grid(self._drawable(), layer + (direction == "in" and kind.directed))

    def plot_fit(self) -> Picture:
        """Draw how much each number of roles explains.

        Returns
        -------
        Picture
            An SVG picture, which a notebook shows and whose ``save`` writes it to a file.

        Examples
        --------
        >>> from eep_spark import roles
        >>> "<svg" in roles([(0, 1), (0, 2), (0, 3)], k=2).plot_fit()._repr_svg_()
        True
        """
        return fit_chart.plot_fit(self._found.model)

    def plot_flows(self) -> Picture:
        """Draw how the vertices of a series move between the roles, as an alluvial diagram.

        Returns
        -------
        Picture
            An SVG picture, which a notebook shows and whose ``save`` writes it to a file.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import roles
        >>> picture = roles([nx.star_graph(5), nx.star_graph(7)], k=2).plot_flows()
        >>> "<svg" in picture._repr_svg_()
        True
        """
        if not self._found.is_series:
            raise EepError("flows need a series of snapshots, and these roles are of one graph")
        return flows.plot_flows(self._drawable().over_time)

    def _drawable(self) -> Findings:
        if not self._found.snapshots:
            raise EepError("this run had no edges, so there is nothing to draw")
        return self._found

    def _relation_number(self, name: str | None) -> int | None:
        relations = self._found.model.kind.relations
        if name is None:
            return None
        if not relations:
            raise EepError("these roles were found without relations")
        check_choice("relation", name, relations)
        return relations.index(name)
