import { BarChart, CandlestickChart, HeatmapChart, LineChart, ScatterChart } from 'echarts/charts';
import {
  DataZoomSliderComponent,
  GridComponent,
  MarkAreaComponent,
  MarkLineComponent,
  TooltipComponent,
  VisualMapContinuousComponent,
} from 'echarts/components';
import { init, use, type EChartsType } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import type { EChartsOption } from 'echarts';
import { color, element, type Child } from './dom.js';

use([
  BarChart,
  CandlestickChart,
  HeatmapChart,
  LineChart,
  ScatterChart,
  DataZoomSliderComponent,
  GridComponent,
  MarkAreaComponent,
  MarkLineComponent,
  TooltipComponent,
  VisualMapContinuousComponent,
  SVGRenderer,
]);

/** Draws in `host`, which must be on the page, in place of what was there. */
export function draw(host: HTMLElement, label: string, option: EChartsOption): EChartsType {
  host.role = 'img';
  host.ariaLabel = label;
  // For a host that has a chart, this gives that chart.
  const chart = init(host, undefined, { renderer: 'svg' });
  const tooltip = {
    confine: true,
    transitionDuration: 0,
    backgroundColor: color('card'),
    borderColor: color('line'),
    textStyle: { color: color('text'), fontSize: 12 },
    ...option.tooltip,
  };
  const textStyle = { fontFamily: getComputedStyle(host).fontFamily, color: color('soft') };
  chart.resize();
  chart.setOption({ animation: false, textStyle, ...option, tooltip }, true);
  return chart;
}

/** An element, since the library would read a string as HTML. */
export function tip(title: string, facts: readonly (readonly [string, Child])[]): HTMLElement {
  const list = element('dl', ...facts.flatMap(([name, value]) => [element('dt', name), element('dd', value)]));
  return element('div.tip', element('strong', title), list);
}
