% Writes the variables of write_mat.py with Octave, in each of its formats, into the current folder.
whole = [1 -2 3; 4 5 -6];
about = 'from the lab';
settings = struct('n', 8);
cells = {1, 'two'};
thin = speye(3);
x = [0.5 -2 3; 4 5.25 -6];
singles = single(whole);
bytes = int8(whole);
longs = int64(whole);
flags = whole > 0;
iq = [1+2i 3-4i; 5 7+8i];
cube = reshape(whole, 2, 1, 3);
level = 2.5;
empty = [];
save -v6 v6.mat
save -v7 v7.mat
save text.mat
save -v4 v4.mat x
save -binary binary.mat x
save -hdf5 hdf5.mat x
