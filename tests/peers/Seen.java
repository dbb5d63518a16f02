import java.io.FileReader;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.*;

/** Prints what the importers of FigTree or TreeAnnotator see in the first tree of each file. */
public class Seen {
    public static void main(String[] arguments) throws Exception {
        for (String path : Arrays.copyOfRange(arguments, 1, arguments.length)) {
            System.out.println("file\t" + path);
            boolean nexus = Files.readString(Path.of(path)).toUpperCase().startsWith("#NEXUS");
            try (Reader file = new FileReader(path)) {
                if (arguments[0].equals("FigTree")) {
                    var tree = (jebl.evolution.trees.RootedTree) (nexus
                        ? new figtree.application.FigTreeNexusImporter(file).importNextTree()
                        : new jebl.evolution.io.NewickImporter(file, true).importNextTree());
                    figTree(tree, tree.getRootNode());
                } else {
                    var tree = new dr.evolution.io.NexusImporter(file).importNextTree();
                    treeAnnotator(tree, tree.getRoot());
                }
            } catch (Exception refusal) {
                System.out.println("refused");
            }
        }
    }

    static String figTree(jebl.evolution.trees.RootedTree tree, jebl.evolution.graphs.Node node) {
        var below = new StringJoiner(",");
        for (var child : tree.getChildren(node)) below.add(figTree(tree, child));
        String clade = tree.isExternal(node) ? tree.getTaxon(node).getName() : below.toString();
        print(clade, ":", tree.getLength(node));
        node.getAttributeMap().forEach((key, value) -> print(clade, key, value));
        if (tree.isExternal(node))
            tree.getTaxon(node).getAttributeMap().forEach((key, x) -> print(clade, "taxon " + key, x));
        return clade;
    }

    static String treeAnnotator(dr.evolution.tree.Tree tree, dr.evolution.tree.NodeRef node) {
        var below = new StringJoiner(",");
        for (int i = 0; i < tree.getChildCount(node); i++)
            below.add(treeAnnotator(tree, tree.getChild(node, i)));
        String clade = tree.isExternal(node) ? tree.getNodeTaxon(node).getId() : below.toString();
        print(clade, ":", tree.getBranchLength(node));
        for (var keys = tree.getNodeAttributeNames(node); keys != null && keys.hasNext(); ) {
            String key = (String) keys.next();
            print(clade, key, tree.getNodeAttribute(node, key));
        }
        return clade;
    }

    static void print(String clade, String key, Object value) {
        System.out.println(clade + "\t" + key + "\t" + (key.equals(":") ? value : typed(value)));
    }

    /** The type counts: "1" is a state, 1 an integer and 1.0 a real. */
    static String typed(Object value) {
        if (value instanceof Object[] list) return Arrays.stream(list).map(Seen::typed).toList().toString();
        return value.getClass().getSimpleName() + " " + value;
    }
}
