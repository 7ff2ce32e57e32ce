"""A narrow strip along a panel of costs, with the share of right graphs at each of its points."""

from dataclasses import replace

import numpy as np
from cyclex.analysis.drawing import style
from cyclex.analysis.drawing.panels import Painter, Panel
from cyclex.analysis.topics.exhibits import RIGHT
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

_GAP = 0.07  # inches
HEIGHT, WIDTH = 0.3 + _GAP, 0.42 + 2 * _GAP  # above a panel, and beside one that lies sideways


def add(panel: Panel, paint: Painter) -> None:
    axes, sideways = panel.axes, panel.chart.sideways
    corner = ScaledTranslation(1, 1, axes.transAxes)  # type: ignore[arg-type]
    inches = axes.figure.dpi_scale_trans + corner
    if sideways:
        bounds = (2 * _GAP, 0.0, WIDTH - 2 * _GAP, 1.0)
        place = blended_transform_factory(inches, axes.transAxes)
        strip = axes.inset_axes(bounds, transform=place, sharey=axes)
    else:
        bounds = (0.0, _GAP, 1.0, HEIGHT - _GAP)
        place = blended_transform_factory(axes.transAxes, inches)
        strip = axes.inset_axes(bounds, transform=place, sharex=axes)
    shares = panel.data.assign(value=panel.data.share_right_graphs, low=np.nan, high=np.nan)
    paint(
        replace(
            panel,
            axes=strip,
            measure=RIGHT,
            data=shares,
            names_side=False,
            names_bottom=False,
            leads_settings=False,
            leads_values=False,
            marker_scale=0.75,
        )
    )
    axis = strip.xaxis if sideways else strip.yaxis
    strip.set(facecolor="#eef3f8", **{f"{axis.axis_name}lim": (-0.16, 1.16)})
    axis.set_ticks([0, 1], ["0", "100%"])
    strip.spines[:].set_visible(False)
    named = panel.names_bottom if sideways else panel.names_side
    strip.tick_params(
        length=0,
        labelsize=style.FONT_SIZE - 1.5,
        labelleft=named and not sideways,
        labelbottom=named and sideways,
    )
    if named:
        axis.set_label_text("Right", size=style.FONT_SIZE - 1)
        axis.labelpad = 2
