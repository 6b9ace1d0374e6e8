// A plate 2 by 1: copper on the left, steel with a round hole on the right.
DefineConstant[ size = 0.04 ];
Mesh.MeshSizeMax = size;

Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {2, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};

Point(7) = {1.5, 0.5, 0}; Point(8) = {1.7, 0.5, 0, size / 4}; Point(9) = {1.3, 0.5, 0, size / 4};
Circle(8) = {8, 7, 9}; Circle(9) = {9, 7, 8};

Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Curve Loop(3) = {8, 9}; Plane Surface(2) = {2, 3};

Physical Surface("copper") = {1};
Physical Surface("steel") = {2};
Physical Curve("hot end") = {6};
Physical Curve("cold end") = {3};
Physical Curve("insulated") = {1, 2, 4, 5, 8, 9};
