#include "solver/assembly.hpp"

#include <array>

namespace linepack::solver {
namespace {

class Assembly {
 public:
  Assembly(Equations& equations, Vec x, Mat matrix)
      : equations_(equations), network_(equations.network), x_(x), matrix_(matrix) {
    check(VecGetOwnershipRange(x, &first_row_, nullptr));
    node_rows_ = network_.number_nodes(0, row(equations.first_node()));
    equations.spread_enthalpy(x_);
    unit_.assign(network_.nodes.size(), equations.flow_unit());
    for (int node = 0; node < network_.node_count(); ++node) {
      if (network_.nodes[node].volume > 0) unit_[node] = equations.tank_unit(node);
    }
  }

  void run() {
    const Pipes& pipes = equations_.pipes;
    physics::with_laws(pipes.set, [&]<class Friction>(auto gas, Friction) {
      for (int slot = 0; slot < pipes.count(); ++slot) add_pipe<Friction>(slot, gas);
    });
    add_padding();
    add_links();
    add_nodes();
  }

 private:
  [[nodiscard]] PetscInt row(size_t place) const {
    return first_row_ + static_cast<PetscInt>(place);
  }

  void add(PetscInt row, PetscInt column, double value) const {
    check(MatSetValues(matrix_, 1, &row, 1, &column, &value, ADD_VALUES));
  }

  /// To the net outflow of a node.
  void add_flow(int node, PetscInt column, double value) const {
    add(node_rows_[node], column, equations_.is_held[node] != 0 ? 0 : value / unit_[node]);
  }

  template <class Friction, class Potential>
  void add_pipe(int slot, Potential gas) const {
    const physics::PipeSet& set = equations_.pipes.set;
    const physics::PipeShape<double> pipe = equations_.pipes.shape(slot);
    const PipePlaces places = equations_.pipes.places(slot);
    const auto cells = static_cast<int>(pipe.cells);
    const double point = 1 / set.scales.enthalpy;
    const double mass = 1 / physics::mass_row_unit(pipe, set.scales, set.settings.rate);
    const double storage = mass * set.settings.rate * pipe.cell_volume;
    for (int cell = 0; cell < cells; ++cell) {
      const double density = x_[places.cell(cell)];
      const auto [by_left, by_density, by_right] =
          physics::Cell<double, Friction>(pipe, set.settings, density, gas(density),
                                          {x_[places.point(cell)], x_[places.point(cell + 1)]})
              .jacobian();
      const std::array rows{row(places.point(cell)), row(places.cell(cell)),
                            row(places.point(cell + 1))};
      const std::array<std::array<double, 3>, 3> block{
          {{point * by_left.left, point * by_density.left, point * by_right.left},
           {-mass, storage, mass},
           {point * by_left.right, point * by_density.right, point * by_right.right}}};
      check(MatSetValues(matrix_, 3, rows.data(), 3, rows.data(), block[0].data(), ADD_VALUES));
    }
    add(row(places.point(0)), node_rows_[set.from[slot]], -point);
    add(row(places.point(cells)), node_rows_[set.to[slot]], point);
    add_flow(set.from[slot], row(places.point(0)), 1);
    add_flow(set.to[slot], row(places.point(cells)), -1);
  }

  void add_padding() const {
    const Pipes& pipes = equations_.pipes;
    for (int slot = 0; slot < static_cast<int>(pipes.slot_count()); ++slot) {
      const PipePlaces places = pipes.places(slot);
      const auto cells = static_cast<int>(pipes.shape(slot).cells);
      const size_t last = places.point(pipes.set.batches[slot / pipes.kernel.width].longest);
      for (size_t place = cells < 0 ? places.first : places.cell(cells); place <= last;
           place += places.width) {
        add(row(place), row(place), 1);
      }
    }
  }

  void add_links() const {
    const physics::EquipmentLaws laws = equations_.laws();
    const double scale = 1 / equations_.enthalpy_unit();
    for (int index = 0; index < equations_.links.count(); ++index) {
      const Links::Link& link = equations_.links[index];
      const size_t place = equations_.first_link() + index;
      const physics::Drive drive =
          equations_.links.drive(laws, index, equations_.enthalpy.data(), x_[place]);
      add(row(place), node_rows_[link.from], scale * drive.by_from);
      add(row(place), node_rows_[link.to], -scale * drive.against_to);
      add(row(place), row(place), -scale * equations_.resistance(drive));
      add_flow(link.from, row(place), 1);
      add_flow(link.to, row(place), -1);
    }
  }

  void add_nodes() const {
    // The trace of storage keeps a part without gas volume regular.
    const double trace = (equations_.is_softened ? 1e2 : 1e-3) * equations_.reference.leak();
    for (int node = 0; node < network_.owned; ++node) add_flow(node, node_rows_[node], trace);
    for (const int node : equations_.tanks) {
      add_flow(node, node_rows_[node], equations_.tank_storage(node));
    }
    for (const int node : equations_.held) {
      add(node_rows_[node], node_rows_[node], 1 / equations_.enthalpy_unit());
    }
  }

  Equations& equations_;
  const Network& network_;
  Reading x_;
  Mat matrix_;
  PetscInt first_row_ = 0;
  std::vector<PetscInt> node_rows_;
  std::vector<double> unit_;
};

}  // namespace

void add_jacobian(Equations& equations, Vec x, Mat matrix) {
  Event("JacobianAssemble").time([&] { Assembly(equations, x, matrix).run(); });
}

}  // namespace linepack::solver
