#include "output/xdmf.hpp"

#include <fmt/format.h>

#include "output/disk.hpp"
#include "output/drawing.hpp"
#include "output/layout.hpp"

namespace linepack::output {
namespace {

constexpr std::string_view opening = R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
<Domain>
<Grid Name="pipes" GridType="Collection" CollectionType="Temporal">
)";

constexpr std::string_view mesh = R"(<Grid Name="pipes" GridType="Uniform">
 <Time Value="{time}"/>
 <Topology TopologyType="Polyline" NodesPerElement="2" NumberOfElements="{cells}">
  <DataItem Format="HDF" NumberType="Int" Precision="8" Dimensions="{cells} 2">{file}:{segments}</DataItem>
 </Topology>
 <Geometry GeometryType="XY">
  <DataItem Format="HDF" NumberType="Float" Precision="8" Dimensions="{points} 2">{file}:{places}</DataItem>
 </Geometry>
)";

// The row is selected twice. ParaView's older reader takes the nested items. Its Xdmf3 readers drop
// an attribute that is a "HyperSlab", but pass over this other spelling and take the text.
constexpr std::string_view attribute = R"( <Attribute Name="{name}" Center="{center}">
  <DataItem ItemType="Hyperslab" Format="HDF" NumberType="Float" Precision="8" Dimensions="{width}">{file}:/fields/{name}|{row} 0:1 1:1 {width}:{rows} {width}
   <DataItem Format="XML" NumberType="Int" Dimensions="3 2">{row} 0 1 1 1 {width}</DataItem>
   <DataItem Format="HDF" NumberType="Float" Precision="8" Dimensions="{rows} {width}">{file}:/fields/{name}</DataItem>
  </DataItem>
 </Attribute>
)";

constexpr std::string_view closing = "</Grid>\n</Domain>\n</Xdmf>\n";

std::string escaped(const std::string& text) {
  std::string safe;
  for (const char letter : text) {
    const bool special = letter == '&' || letter == '<' || letter == '>';
    safe += special ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
  }
  return safe;
}

}  // namespace

std::filesystem::path xdmf_beside(const std::filesystem::path& result) {
  const bool usual = result.extension() == ".h5";
  return with_suffix(usual ? result.parent_path() / result.stem() : result, ".xdmf");
}

void write_xdmf(const std::filesystem::path& result) {
  using fmt::arg;
  const File file(result, File::Access::read);
  if (!file.has(drawing_points)) return;
  const std::vector<double> times = file.numbers(field_time);
  const hsize_t cells = file.extent(file.dataset(drawing_segments))[0];
  const hsize_t points = file.extent(file.dataset(drawing_points))[0];
  const std::string name = escaped(result.filename().string());

  Replacement xdmf(xdmf_beside(result));
  xdmf.append(opening);
  for (std::size_t row = 0; row < times.size(); ++row) {
    const auto field = [&](const char* quantity, const char* center, hsize_t width) {
      return fmt::format(attribute, arg("name", quantity), arg("center", center),
                         arg("width", width), arg("row", row), arg("rows", times.size()),
                         arg("file", name));
    };
    xdmf.append(fmt::format(mesh, arg("time", times[row]), arg("cells", cells),
                            arg("points", points), arg("file", name),
                            arg("segments", drawing_segments), arg("places", drawing_points)) +
                field("pressure", "Cell", cells) + field("density", "Cell", cells) +
                field("mass_flow", "Node", points) + "</Grid>\n");
  }
  xdmf.append(closing);
  xdmf.commit(false);
}

}  // namespace linepack::output
