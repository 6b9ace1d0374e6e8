"""Prints a .vtu file, as meshio reads it, as a Lua array of cells."""

import sys

import meshio


def main(path: str) -> None:
    mesh = meshio.read(path)
    (block,) = mesh.cells
    print("return {")
    for cell, region in zip(block.data, mesh.cell_data["region"][0]):
        print(f'{{ type = "{block.type}", region = {region},')
        for i in cell:
            x, y, _ = mesh.points[i]
            qx, qy, _ = mesh.point_data["flux"][i]
            print(f"{{ x = {x}, y = {y}, u = {mesh.point_data['u'][i]}, qx = {qx}, qy = {qy} }},")
        print("},")
    print("}")


if __name__ == "__main__":
    main(sys.argv[1])
