// Boost's and LEMON's cycle solvers behind one C function. Compile with -DBOOST or -DLEMON.
// Arcs arrive sorted by source. The clock covers the solve, but not the building of the graph.
#include <chrono>
#include <cstdint>
#include <utility>
#include <vector>

#ifdef BOOST
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/howard_cycle_ratio.hpp>
#else
#include <lemon/howard_mmc.h>
#include <lemon/static_graph.h>
#endif

extern "C" double solve(int n, int m, const int64_t* source, const int64_t* target,
                        const int64_t* cost, const int64_t* time, double* seconds) {
  using Clock = std::chrono::steady_clock;
  std::vector<std::pair<int, int>> arcs(m);
  for (int e = 0; e < m; ++e) arcs[e] = {source[e], target[e]};
#ifdef BOOST
  using boost::no_property;
  using Graph = boost::compressed_sparse_row_graph<boost::directedS, no_property, no_property,
                                                   no_property, uint32_t, uint32_t>;
  Graph graph(boost::edges_are_sorted, arcs.begin(), arcs.end(), n);
  std::vector<double> costs(cost, cost + m), times(time, time + m);
  auto index = get(boost::edge_index, graph);
  auto start = Clock::now();
  double value = boost::minimum_cycle_ratio(graph, get(boost::vertex_index, graph),
                                            boost::make_iterator_property_map(costs.begin(), index),
                                            boost::make_iterator_property_map(times.begin(), index));
#else
  lemon::StaticDigraph graph;
  graph.build(n, arcs.begin(), arcs.end());
  lemon::StaticDigraph::ArcMap<int> costs(graph);
  for (int e = 0; e < m; ++e) costs[graph.arc(e)] = cost[e];
  auto start = Clock::now();
  lemon::HowardMmc<lemon::StaticDigraph> howard(graph, costs);
  howard.run();
  double value = howard.cycleMean();
#endif
  *seconds = std::chrono::duration<double>(Clock::now() - start).count();
  return value;
}
